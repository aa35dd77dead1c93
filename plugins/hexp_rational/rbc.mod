// A real business cycle model with elastic labour, in levels and nonlinear.

var y $y$ (long_name='output')
    c $c$ (long_name='consumption')
    i $i$ (long_name='investment')
    n $n$ (long_name='hours')
    k $k$ (long_name='capital')
    r $r$ (long_name='net return on capital')
    a $a$ (long_name='log productivity');
varexo eps_a $\varepsilon^a$ (long_name='productivity shock');
parameters alpha beta delta sigma psi rho;

alpha = 0.33;
beta = 0.99;
delta = 0.025;
sigma = 1;
psi = 1.75;
rho = 0.95;

model;
    [name='Euler equation']
    c^(-sigma) = beta*c(+1)^(-sigma)*(1 + r(+1));
    [name='labour supply']
    psi/(1 - n) = c^(-sigma)*(1 - alpha)*y/n;
    y = exp(a)*k(-1)^alpha*n^(1 - alpha);
    r = alpha*y/k(-1) - delta;
    k = (1 - delta)*k(-1) + i;
    y = c + i;
    a = rho*a(-1) + eps_a;
end;

initval;
    y = 1; c = 0.75; i = 0.25; n = 0.33; k = 10; r = 0.01;
end;

shocks;
    var eps_a; stderr 0.007;
end;
