// A tax that rises for good, after a cut that is announced with it.
var y pi r; varexo tax e;
parameters size; size = 0.2;
model;
y = 0.6*y(+1) + 0.2*y(-2) - (r - pi(+1)) - tax + 0.3*e(-1);
pi = 0.7*pi(+1) + 0.25*pi(-1) + 0.1*y + e;
r = 1.5*pi + 0.5*y;
end;
initval; tax = 0.1; end; steady;
endval; tax = 0.3; end; steady;
cuts = [0.05; -0.1; 0.2];
shocks; var tax; periods 2:4 6; values (cuts) (2*size); var e; periods 1:2; values -0.1; end;
perfect_foresight_setup(periods=120); perfect_foresight_solver;
