"""What measures and coders share: filters, windows, spectra, wavelets, pyramids, edges."""
