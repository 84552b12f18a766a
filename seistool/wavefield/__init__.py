"""Operations on recorded wavefields: transforms, decomposition, deconvolution."""
