function answer_first_order(command)
% Saves the first-order solution as the file stands, in the model's own units, and ends the run.
global M_ options_ oo_ estim_params_ ys0_ ex0_
if options_.ramsey_policy || options_.discretionary_policy
    error('This is optimal policy.');
end
if ~any(strcmp(command, {'stoch_simul', 'estimation'})) && ~isempty(ys0_)
    oo_.steady_state = ys0_;
    oo_.exo_steady_state = ex0_;
end
filled = {};
if isstruct(estim_params_) && isfield(estim_params_, 'param_vals')
    for row = estim_params_.param_vals'
        if isnan(M_.params(row(1)))
            M_.params(row(1)) = starting_value(row);
            filled{end+1} = M_.param_names{row(1)};
        end
    end
    for row = estim_params_.var_exo'
        if M_.Sigma_e(row(1), row(1)) == 0
            M_.Sigma_e(row(1), row(1)) = starting_value(row)^2;
        end
    end
end
options_.order = 1;
options_.k_order_solver = false;
options_.loglinear = false;
options_.hp_filter = 0;
options_.one_sided_hp_filter = 0;
options_.bandpass.indicator = false;
options_.ar = 0;
if isempty(options_.qz_criterium)
    options_.qz_criterium = 1 + 1e-6;
end
oo_.dr = set_state_space(oo_.dr, M_, options_);
[rule, failure, M_, oo_] = resol(0, M_, options_, oo_);
if failure(1)
    error('There is no first-order solution: code %d.', failure(1));
end
if ~isempty(getenv('HEXP_WANTS_MOMENTS'))
    answer_moments(rule, M_, options_);
end
count = M_.orig_endo_nbr;
states = M_.nstatic + (1:M_.nspred);
response = rule.ghu;
responses = zeros(count, M_.exo_nbr, 8);
for horizon = 1:8
    responses(:, :, horizon) = response(rule.inv_order_var(1:count), :);
    response = rule.ghx * response(states, :);
end
variances = NaN(count, 1);
try
    [moments, stationary] = th_autocovariances(rule, (1:count)', M_, options_, 1);
    every = diag(moments{1});
    variances(stationary) = every(stationary);
end
variables = M_.endo_names(1:count);
shocks = M_.exo_names;
parameters = M_.param_names;
values = M_.params;
levels = rule.ys;
covariance = full(M_.Sigma_e);
linear = double(options_.linear);
release = M_.dynare_version;
save('-v7', 'answer.mat', 'command', 'variables', 'shocks', 'parameters', 'filled', 'values', ...
     'levels', 'covariance', 'linear', 'responses', 'variances', 'release');
exit(0);
end

function value = starting_value(row)
candidates = [row(2), row(6), (row(8) + row(9))/2, 0];
value = candidates(find(~isnan(candidates), 1));
end
