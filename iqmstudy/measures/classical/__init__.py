"""Eskicioglu and Fisher's measures, Chang's, and plain errors such as PSNR."""
