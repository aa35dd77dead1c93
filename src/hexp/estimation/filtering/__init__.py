"""The state space, the Kalman filter and the smoother."""
