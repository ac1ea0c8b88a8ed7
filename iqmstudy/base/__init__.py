"""What every layer uses: errors, name look-up, options, compilation, files and tables."""
