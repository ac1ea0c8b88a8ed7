"""What every layer uses: errors, names, options, registries, output folders and progress."""
