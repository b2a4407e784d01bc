"""What builds and checks the book. None of it is part of smlib."""
