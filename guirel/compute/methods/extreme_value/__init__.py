"""The methods on the least value that the limit state takes in a life."""
