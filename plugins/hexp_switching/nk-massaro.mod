// The long-horizon New Keynesian model of Massaro (2012), for agents of any expectations.
// These are his equations (3.26), (3.28) and (3.30). As in his (3.55), everyone knows today's
// interest rate. He has no shocks: those here, and their sizes, are ours.

var y $y$ (long_name='output gap')
    pi $\pi$ (long_name='inflation')
    R $R$ (long_name='interest rate');
varexo eps_y $\varepsilon^y$ (long_name='demand shock')
       eps_pi $\varepsilon^\pi$ (long_name='cost-push shock');
parameters delta sigma k omega phi_pi phi_y;

delta = 0.99;
sigma = 0.157;
k = 0.024;
omega = 0.66;
phi_pi = 1.5;
phi_y = 0.125;

model(linear);
    [name='demand']
    y = PV(delta, (1 - delta)*y - delta/sigma*(delta*R(+1) - pi(+1))) - delta/sigma*R + eps_y;
    [name='Phillips curve']
    pi = PV(omega*delta, k*y + (1 - omega)*delta*pi(+1)) + eps_pi;
    [name='policy rule']
    R = phi_pi*pi + phi_y*y;
end;

shocks;
    var eps_y; stderr 0.5;
    var eps_pi; stderr 0.1;
end;
