// A cobweb market with a sales tax: firms produce on last period's forecast of the price.
// The equation is that of Evans and McGough (2020). The numbers are ours.

var p $p$ (long_name='price')
    w $w$ (long_name='observable cost shifter');
varexo eta $\eta$ (long_name='price shock')
       eps_w $\varepsilon^w$ (long_name='cost shock');
parameters mu alpha delta tax rho;

mu = 5;
alpha = -0.5;
delta = 1;
tax = 0;
rho = 0;

model(linear);
    [name='market clearing']
    p = mu + alpha*(1 - tax)*EXPECTATION(-1)(p) + delta*w(-1) + eta;
    w = rho*w(-1) + eps_w;
end;

shocks;
    var eta; stderr 0.1;
    var eps_w; stderr 0.1;
end;
