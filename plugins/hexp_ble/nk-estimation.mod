// The model that Hommes, Mavromatis, Özden and Zhu (2020) estimate, with their priors.
// y, pi and r are observed, in percent a quarter. The values are their rational mode.

var y $y$ (long_name='output gap')
    pi $\pi$ (long_name='inflation')
    r $r$ (long_name='interest rate')
    u_y $u_y$ (long_name='demand shifter')
    u_pi $u_\pi$ (long_name='cost push');
varexo eps_y $\varepsilon_y$ (long_name='demand shock')
       eps_pi $\varepsilon_\pi$ (long_name='cost-push shock')
       eps_r $\varepsilon_r$ (long_name='policy shock');
parameters sigma_y $\sigma_y$ sigma_pi $\sigma_\pi$ sigma_r $\sigma_r$
    y_bar $\bar y$ pi_bar $\bar\pi$ r_bar $\bar r$ lambda $\lambda$ gamma $\gamma$ tau $\tau$
    phi_pi $\phi_\pi$ phi_y $\phi_y$ rho_y $\rho_y$ rho_pi $\rho_\pi$ rho_r $\rho_r$;

sigma_y = 0.16;
sigma_pi = 0.04;
sigma_r = 0.29;
y_bar = -0.15;
pi_bar = 0.7;
r_bar = 0.98;
lambda = 0.99;
gamma = 0.007;
tau = 4.27;
phi_pi = 1.38;
phi_y = 0.48;
rho_y = 0.87;
rho_pi = 0.88;
rho_r = 0.8;

model(linear);
    [name='demand']
    y = y(+1) - (r - r_bar - (pi(+1) - pi_bar))/tau + u_y;
    [name='Phillips curve']
    pi = pi_bar + lambda*(pi(+1) - pi_bar) + gamma*(y - y_bar) + u_pi;
    [name='policy rule']
    r = rho_r*r(-1) + (1 - rho_r)*(r_bar + phi_pi*(pi - pi_bar) + phi_y*(y - y_bar))
        + sigma_r*eps_r;
    u_y = rho_y*u_y(-1) + sigma_y*eps_y;
    u_pi = rho_pi*u_pi(-1) + sigma_pi*eps_pi;
end;

steady_state_model;
    y = y_bar;
    pi = pi_bar;
    r = r_bar;
    u_y = 0;
    u_pi = 0;
end;

shocks;
    var eps_y; stderr 1;
    var eps_pi; stderr 1;
    var eps_r; stderr 1;
end;

varobs y pi r;

estimated_params;
    sigma_y, inv_gamma_pdf, 0.1, 2;
    sigma_pi, inv_gamma_pdf, 0.1, 2;
    sigma_r, inv_gamma_pdf, 0.1, 2;
    y_bar, normal_pdf, -0.2, 0.25;
    pi_bar, normal_pdf, 0.47, 0.25;
    r_bar, normal_pdf, 0.72, 0.25;
    gamma, beta_pdf, 0.3, 0.15;
    tau, gamma_pdf, 2, 0.5;
    phi_pi, gamma_pdf, 1.5, 0.25;
    phi_y, gamma_pdf, 0.5, 0.25;
    rho_y, beta_pdf, 0.5, 0.2;
    rho_pi, beta_pdf, 0.5, 0.2;
    rho_r, beta_pdf, 0.5, 0.2;
end;

estimated_params_init(use_calibration);
end;
