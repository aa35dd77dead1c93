// Habits, indexation, and a rule that is inertial in the rate that it would like to set.
var y pi i wanted g u; varexo e_g e_u;
model;
y = 0.7*y(+1) + 0.3*y(-1) - 0.5*(i - pi(+1)) + g;
pi = 0.79*pi(+1) + 0.2*pi(-1) + 0.04*y + u;
wanted = 0.7*wanted(-1) + 0.3*(1.8*pi + 0.25*y);
[name='rate', relax='floor'] i = wanted;
[name='rate', bind='floor'] i = -1;
g = 0.8*g(-1) + e_g;
u = 0.5*u(-1) + e_u;
end;
occbin_constraints; name 'floor'; bind wanted < -1; end;
shocks; var e_g; stderr 0.4; var e_u; stderr 0.1; end;
steady;
shocks(surprise);
var e_g; periods 1 3 9:10 20; values -1.5 -0.6 0.5 -1.2;
var e_u; periods 2 21; values -0.2 0.3;
end;
occbin_setup; occbin_solver(simul_periods=40);
