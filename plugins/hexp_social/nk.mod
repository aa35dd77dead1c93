// The New Keynesian model of Grimaud, Salle and Vermandel (2024), with a history-dependent rule.
// omega = 1 targets inflation and omega = 0 the price level. Units are percent.
// The paper's rules (phi_pi, phi_y, omega) are (1.5, 0.125, 1), (1.53, 0.5, 0) and (9.42, 3.25, 0).

var y $y$ (long_name='output gap')
    pi $\pi$ (long_name='inflation')
    i $i$ (long_name='interest rate')
    tau $\tau$ (long_name='accumulated inflation')
    g $g$ (long_name='demand shifter')
    u $u$ (long_name='cost push');
varexo eps_g $\varepsilon^g$ (long_name='demand shock')
       eps_u $\varepsilon^u$ (long_name='cost-push shock');
parameters beta sigma kappa rho_g rho_u phi_pi phi_y omega;

beta = 0.99;
sigma = 1;
kappa = 0.05;
rho_g = 0.8;
rho_u = 0.5;
phi_pi = 1.5;
phi_y = 0.125;
omega = 1;

model(linear);
    [name='demand']
    y = y(+1) - (i - pi(+1))/sigma + g;
    [name='Phillips curve']
    pi = kappa*y + beta*pi(+1) + u;
    [name='policy rule']
    i = phi_pi*tau + phi_y*y;
    tau = pi + (1 - omega)*tau(-1);
    g = rho_g*g(-1) + eps_g;
    u = rho_u*u(-1) + eps_u;
end;

// The paper calls these standard deviations, but its results need them to be variances.
shocks;
    var eps_g = 0.1;
    var eps_u = 0.05;
end;
