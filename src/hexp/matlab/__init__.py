"""An interpreter for the MATLAB that stands beside model files. It can only compute."""
