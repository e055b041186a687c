"""What every part needs: array types, compiling, atomic files and seeds."""
