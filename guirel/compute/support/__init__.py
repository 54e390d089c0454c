"""What every folder above needs: arrays, threads, cancelling, figures in words, and charts as data."""
