// The New Keynesian model of Hommes, Mavromatis, Özden and Zhu (2020), as they calibrate it.
// tau is the inverse of the interest elasticity of demand. Units are percent.

var y $y$ (long_name='output gap')
    pi $\pi$ (long_name='inflation')
    r $r$ (long_name='interest rate')
    u_y $u_y$ (long_name='demand shifter')
    u_pi $u_\pi$ (long_name='cost push');
varexo eps_y $\varepsilon_y$ (long_name='demand shock')
       eps_pi $\varepsilon_\pi$ (long_name='cost-push shock')
       eps_r $\varepsilon_r$ (long_name='policy shock');
parameters lambda gamma tau phi_pi phi_y rho rho_y rho_pi rho_r sigma_y sigma_pi sigma_r;

lambda = 0.99;
gamma = 0.04;
tau = 1;
phi_pi = 1.5;
phi_y = 0.5;
rho = 0.5;
rho_y = rho;
rho_pi = rho;
rho_r = 0;
sigma_y = 1;
sigma_pi = 0.5;
sigma_r = 0;

model(linear);
    [name='demand']
    y = y(+1) - (r - pi(+1))/tau + u_y;
    [name='Phillips curve']
    pi = lambda*pi(+1) + gamma*y + u_pi;
    [name='policy rule']
    r = rho_r*r(-1) + (1 - rho_r)*(phi_pi*pi + phi_y*y) + eps_r;
    u_y = rho_y*u_y(-1) + eps_y;
    u_pi = rho_pi*u_pi(-1) + eps_pi;
end;

shocks;
    var eps_y; stderr sigma_y;
    var eps_pi; stderr sigma_pi;
    var eps_r; stderr sigma_r;
end;
