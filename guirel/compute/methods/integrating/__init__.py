"""The methods that integrate the varying loads out."""
