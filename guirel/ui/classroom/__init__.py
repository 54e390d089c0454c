"""What a teacher needs: the gallery, the slider and the animation."""
