"""The Gaussian likelihood about the flow, by a continuous-discrete Kalman filter."""
