"""The likelihood of the whole equation, by a continuous-discrete Kalman filter."""
