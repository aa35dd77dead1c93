function result = dynare_estimation(listed, varargin)
% Takes the place of Dynare's command. It estimates nothing.
global M_ options_ oo_ estim_params_ bayestopt_
result = [];
wants_posterior = exist('wants_posterior', 'file');
only_loads = isequal(options_.mode_compute, 0) && ~options_.mh_replic && ~isempty(options_.mode_file);
driver = fileread(['+' M_.fname '/driver.m']);
if ~wants_posterior && ~(only_loads && ~isempty(strfind(driver, '= stoch_simul(')))
    answer_first_order('estimation');
end
if wants_posterior
    options_.mode_file = '';
end
options_.plot_priors = 0;
options_.nobs = min(options_.nobs);
options_.first_obs = min(options_.first_obs);
[data, about, start, ~, M_, options_, oo_, estim_params_, bayestopt_, bounds] = ...
    dynare_estimation_init(listed, M_.fname, [], M_, options_, oo_, estim_params_, bayestopt_);
M_ = set_all_parameters(start, estim_params_, M_);
if ~wants_posterior
    return
end
if options_.order > 1 || options_.dsge_var
    error('This is not the likelihood of a linear model.');
end
options_.analytic_derivation = 0;
[loss, failure] = dsge_likelihood(start, data, about, options_, M_, estim_params_, bayestopt_, bounds, oo_);
if failure(1)
    error('There is no likelihood at the starting values: code %d.', failure(1));
end
log_posterior = -loss;
% By default the filter stops updating its gain once that moves by less than 1e-6.
options_.riccati_tol = 0;
exact = -dsge_likelihood(start, data, about, options_, M_, estim_params_, bayestopt_, bounds, oo_);
release = M_.dynare_version;
save('-v7', 'answer.mat', 'log_posterior', 'exact', 'release');
exit(0);
end
