// Gobbi and Grazzini's (2017) economy of single households and firms with dispersed information.
// These equations are its limit for many identical agents. In a simulation the agents' own
// decisions take the place of those for c, pi, a_mean and a_expected. Units are fractions.
// Debt b is dated at the end of the period. Set dispersed = 0 for homogeneous information.

var a $a$ (long_name='productivity')
    b $b$ (long_name='debt')
    i $i$ (long_name='interest rate')
    w $w$ (long_name='real wage')
    pi $\pi$ (long_name='inflation')
    y $y$ (long_name='output')
    tau $\tau$ (long_name='taxes')
    c $c$ (long_name='consumption')
    n $n$ (long_name='hours')
    s $s$ (long_name='primary surplus')
    a_mean (long_name='mean productivity of firms')
    a_expected $E a$ (long_name='expected productivity');
varexo eps_a $\varepsilon_a$ (long_name='technology shock')
       eps_m $\varepsilon_m$ (long_name='monetary shock')
       eps_s $\varepsilon_s$ (long_name='surplus shock')
       g $g$ (long_name='government spending')
       xi $\xi$ (long_name='preference shock');
parameters H F beta sigma phi theta s_b rho_a rho_i phi_pi phi_b dispersed sigma_firm sigma_signal;

H = 100;
F = 100;
beta = 0.99;
sigma = 1;
phi = 1;
theta = 2/3;
s_b = 1;
rho_a = 0.9;
rho_i = 0.85;
phi_pi = 2.5;
phi_b = 0.2;
dispersed = 1;
sigma_firm = 0.0154;    // of a firm's own productivity about a
sigma_signal = 0.0154;  // of a household's signal about a

model(linear);
    [name='consumption']
    c = (1 - beta)*b(-1) + beta*xi + EXPECTATION(-1)(
        (1 - beta)*PV(beta, y - tau + s_b*(beta*i - pi)) - sigma*(PV(beta, beta*i - pi) + pi));
    [name='prices']
    pi = (1 - theta)*EXPECTATION(-1)(PV(beta*theta, (1 - beta*theta)*(w - a) + pi));
    a_mean = a;
    a_expected = EXPECTATION(-1)(a);

    y = c + g;
    a = rho_a*a(-1) + eps_a;
    n = y - a_mean;
    w = phi*n + (c - xi)/sigma;
    [name='monetary policy']
    i = rho_i*i(-1) + (1 - rho_i)*phi_pi*pi + eps_m;
    [name='fiscal policy']
    s = phi_b*b(-1) + eps_s;
    tau = s + g;
    [name='government budget']
    b = (b(-1) - s_b*pi - s)/beta + s_b*i;
end;

shocks;
    var eps_a; stderr 0.0077;
    var eps_m; stderr 0.0014;
    var eps_s; stderr 0.0014;
    var g; stderr 0.0014;
    var xi; stderr 0.001;
end;

stoch_simul(order=1) y pi n i b a_expected;
