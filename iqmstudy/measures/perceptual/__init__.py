"""Measures that model what people see: SSIM and its kin, VIF, MAD, IQM2 and others."""
