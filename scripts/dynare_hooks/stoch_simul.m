function varargout = stoch_simul(varargin)
% Takes the place of Dynare's command, and ends the run with its first-order answer.
answer_first_order('stoch_simul');
end
