function options = optimoptions(varargin)
% Octave lacks this function of MATLAB's.
options = optimset('TolFun', 1e-12, 'TolX', 1e-12, 'Display', 'off');
end
