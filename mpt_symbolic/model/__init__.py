"""The equation, apart from every estimator: dZ = (A Z + B f(x)) dt + L dB, seen as Y = H Z."""
