// The Smets-Wouters model as Hommes, Mavromatis, Özden and Zhu (2023) estimate it, with priors.
// It has no flexible-price twin, its mark-up shocks are AR(1), and its inflation is the CPI's.
// Variables are percent deviations from the balanced growth path, and rates are per quarter.
// The values are hexp's own mode under rational expectations, on US data for 1966 to 2008.

var y $y$ (long_name='output')
    c $c$ (long_name='consumption')
    inve $i$ (long_name='investment')
    lab $l$ (long_name='hours')
    w $w$ (long_name='real wage')
    pinf $\pi$ (long_name='inflation')
    r $r$ (long_name='interest rate')
    q $q$ (long_name='value of capital')
    rk $r^k$ (long_name='rental rate of capital')
    kp $\bar k$ (long_name='installed capital')
    k $k$ (long_name='capital services')
    zcap $z$ (long_name='capacity utilisation')
    mc $mc$ (long_name='marginal cost')
    eps_a $\varepsilon_a$ (long_name='productivity')
    eps_b $\varepsilon_b$ (long_name='risk premium')
    eps_g $\varepsilon_g$ (long_name='exogenous spending')
    eps_i $\varepsilon_i$ (long_name='efficiency of investment')
    eps_r $\varepsilon_r$ (long_name='policy disturbance')
    eps_p $\varepsilon_p$ (long_name='price mark-up')
    eps_w $\varepsilon_w$ (long_name='wage mark-up')
    dy (long_name='output growth')
    dc (long_name='consumption growth')
    dinve (long_name='investment growth')
    dw (long_name='real wage growth')
    cpi_quarterly (long_name='CPI inflation')
    robs (long_name='federal funds rate')
    labobs (long_name='observed hours');

varexo eta_a $\eta_a$ (long_name='productivity shock')
       eta_b $\eta_b$ (long_name='risk-premium shock')
       eta_g $\eta_g$ (long_name='spending shock')
       eta_i $\eta_i$ (long_name='investment shock')
       eta_r $\eta_r$ (long_name='policy shock')
       eta_p $\eta_p$ (long_name='price mark-up shock')
       eta_w $\eta_w$ (long_name='wage mark-up shock');

parameters
    phi $\varphi$ (long_name='cost of adjusting investment')
    sigma_c $\sigma_c$ (long_name='inverse elasticity of intertemporal substitution')
    lambda $\lambda$ (long_name='habit')
    xi_w $\xi_w$ (long_name='share of wages that are not reset')
    sigma_l $\sigma_l$ (long_name='inverse elasticity of labour supply')
    xi_p $\xi_p$ (long_name='share of prices that are not reset')
    iota_w $\iota_w$ (long_name='indexation of wages')
    iota_p $\iota_p$ (long_name='indexation of prices')
    psi $\psi$ (long_name='cost of utilisation')
    phi_p $\phi_p$ (long_name='one plus the share of fixed costs')
    r_pi $r_\pi$ (long_name='response to inflation')
    rho $\rho$ (long_name='interest-rate smoothing')
    r_y $r_y$ (long_name='response to the output gap')
    r_dy $r_{\Delta y}$ (long_name='response to the change in the gap')
    pi_bar $\bar\pi$ (long_name='mean inflation')
    l_bar $\bar l$ (long_name='mean hours')
    gamma_bar $\bar\gamma$ (long_name='trend growth')
    alpha $\alpha$ (long_name='capital share')
    rho_a $\rho_a$ rho_b $\rho_b$ rho_g $\rho_g$ rho_i $\rho_i$
    rho_r $\rho_r$ rho_p $\rho_p$ rho_w $\rho_w$
    rho_ga $\rho_{ga}$ (long_name='response of spending to productivity shocks')
    beta_const (long_name='rate of time preference')
    delta $\delta$ (long_name='depreciation')
    g_share (long_name='share of exogenous spending')
    phi_w $\phi_w$ (long_name='gross wage mark-up')
    curv_p (long_name='Kimball curvature for goods')
    curv_w (long_name='Kimball curvature for labour');

// These are not estimated. The discount factor is 0.9995.
beta_const = 100*(1/0.9995 - 1);
delta = 0.025;
g_share = 0.18;
phi_w = 1.5;
curv_p = 10;
curv_w = 10;

phi = 5.0841;
sigma_c = 1.3131;
lambda = 0.7602;
xi_w = 0.6878;
sigma_l = 0.9602;
xi_p = 0.6108;
iota_w = 0.2829;
iota_p = 0.1731;
psi = 0.4686;
phi_p = 1.5747;
r_pi = 1.4951;
rho = 0.8583;
r_y = 0.0965;
r_dy = 0.1543;
pi_bar = 0.659;
l_bar = 1.0731;
gamma_bar = 0.4079;
alpha = 0.1789;
rho_a = 0.9253;
rho_b = 0.2904;
rho_g = 0.9883;
rho_i = 0.8064;
rho_r = 0.0608;
rho_p = 0.5738;
rho_w = 0.8831;
rho_ga = 0.5363;

model(linear);
    // The balanced growth path.
    # growth = 1 + gamma_bar/100;
    # real_return = (1 + beta_const/100)*growth^sigma_c;
    # discount = growth/real_return;
    # r_bar = 100*((1 + pi_bar/100)*real_return - 1);
    # rent = real_return - 1 + delta;
    # wage = (1 - alpha)*((alpha/rent)^alpha/phi_p)^(1/(1 - alpha));
    # k_share = phi_p*((1 - alpha)*rent/(alpha*wage))^(alpha - 1);
    # i_share = (growth - 1 + delta)*k_share;
    # c_share = 1 - g_share - i_share;
    # earnings = (1 - alpha)*rent*k_share/(alpha*phi_w*c_share);
    # new_capital = 1 - (1 - delta)/growth;
    # habit = lambda/growth;
    # kappa_p = (1 - xi_p)*(1 - discount*xi_p)/(xi_p*(1 + (phi_p - 1)*curv_p));
    # kappa_w = (1 - xi_w)*(1 - discount*xi_w)/(xi_w*(1 + (phi_w - 1)*curv_w));

    [name='resources']
    y = c_share*c + i_share*inve + rent*k_share*zcap + eps_g;
    [name='consumption']
    c = (habit*c(-1) + c(+1) + (1 - 1/sigma_c)*earnings*(lab - lab(+1))
        - (1 - habit)/sigma_c*(r - pinf(+1) + eps_b))/(1 + habit);
    [name='investment']
    inve = (inve(-1) + discount*inve(+1) + q/(growth^2*phi))/(1 + discount) + eps_i;
    [name='value of capital']
    q = (rent*rk(+1) + (1 - delta)*q(+1))/real_return - (r - pinf(+1) + eps_b);
    [name='accumulation']
    kp = (1 - new_capital)*kp(-1) + new_capital*(inve + growth^2*phi*eps_i);

    [name='production']
    y = phi_p*(alpha*k + (1 - alpha)*lab + eps_a);
    [name='capital services']
    k = kp(-1) + zcap;
    [name='utilisation']
    zcap = (1 - psi)/psi*rk;
    [name='factor demand']
    rk = w + lab - k;
    [name='marginal cost']
    mc = alpha*rk + (1 - alpha)*w - eps_a;

    [name='Phillips curve']
    pinf = (iota_p*pinf(-1) + discount*pinf(+1) + kappa_p*mc)/(1 + discount*iota_p) + eps_p;
    [name='wages']
    w = (w(-1) + discount*(w(+1) + pinf(+1)) + iota_w*pinf(-1) - (1 + discount*iota_w)*pinf
        + kappa_w*(sigma_l*lab + (c - habit*c(-1))/(1 - habit) - w))/(1 + discount) + eps_w;
    // The output gap is y - phi_p*eps_a.
    [name='policy rule']
    r = rho*r(-1) + (1 - rho)*(r_pi*pinf + r_y*(y - phi_p*eps_a))
        + r_dy*(y - y(-1) - phi_p*(eps_a - eps_a(-1))) + eps_r;

    eps_a = rho_a*eps_a(-1) + eta_a;
    eps_b = rho_b*eps_b(-1) + eta_b;
    eps_g = rho_g*eps_g(-1) + eta_g + rho_ga*eta_a;
    eps_i = rho_i*eps_i(-1) + eta_i;
    eps_r = rho_r*eps_r(-1) + eta_r;
    eps_p = rho_p*eps_p(-1) + eta_p;
    eps_w = rho_w*eps_w(-1) + eta_w;

    // What is observed.
    dy = gamma_bar + y - y(-1);
    dc = gamma_bar + c - c(-1);
    dinve = gamma_bar + inve - inve(-1);
    dw = gamma_bar + w - w(-1);
    cpi_quarterly = pi_bar + pinf;
    robs = r_bar + r;
    labobs = l_bar + lab;
end;

steady_state_model;
    y = 0; c = 0; inve = 0; lab = 0; w = 0; pinf = 0; r = 0;
    q = 0; rk = 0; kp = 0; k = 0; zcap = 0; mc = 0;
    eps_a = 0; eps_b = 0; eps_g = 0; eps_i = 0; eps_r = 0; eps_p = 0; eps_w = 0;
    dy = gamma_bar; dc = gamma_bar; dinve = gamma_bar; dw = gamma_bar;
    cpi_quarterly = pi_bar;
    robs = 100*((1 + pi_bar/100)*(1 + beta_const/100)*(1 + gamma_bar/100)^sigma_c - 1);
    labobs = l_bar;
end;

shocks;
    var eta_a; stderr 0.4507;
    var eta_b; stderr 2.2822;
    var eta_g; stderr 0.5067;
    var eta_i; stderr 0.3812;
    var eta_r; stderr 0.2183;
    var eta_p; stderr 0.2081;
    var eta_w; stderr 0.1015;
end;

varobs dy dc dinve dw cpi_quarterly robs labobs;

// Each row has a start, which is the prior's mean, two bounds, and the prior.
estimated_params;
    phi,       4,     0.5,   15,    normal_pdf, 4,     1.5;
    sigma_c,   1.5,   0.1,   3,     normal_pdf, 1.5,   0.375;
    lambda,    0.7,   0.001, 0.99,  beta_pdf,   0.7,   0.1;
    xi_w,      0.5,   0.01,  0.99,  beta_pdf,   0.5,   0.1;
    sigma_l,   2,     0.25,  10,    normal_pdf, 2,     0.75;
    xi_p,      0.5,   0.01,  0.99,  beta_pdf,   0.5,   0.1;
    iota_w,    0.5,   0.01,  0.99,  beta_pdf,   0.5,   0.15;
    iota_p,    0.5,   0.01,  0.99,  beta_pdf,   0.5,   0.15;
    psi,       0.5,   0.01,  1,     beta_pdf,   0.5,   0.15;
    phi_p,     1.25,  1,     3,     normal_pdf, 1.25,  0.125;
    r_pi,      1.5,   1,     3,     normal_pdf, 1.5,   0.25;
    rho,       0.75,  0.5,   0.999, beta_pdf,   0.75,  0.1;
    r_y,       0.125, 0.001, 0.5,   normal_pdf, 0.125, 0.05;
    r_dy,      0.125, 0.001, 0.5,   normal_pdf, 0.125, 0.05;
    pi_bar,    0.625, 0.1,   2,     gamma_pdf,  0.625, 0.1;
    l_bar,     0,     -10,   10,    normal_pdf, 0,     2;
    gamma_bar, 0.4,   0.1,   0.8,   normal_pdf, 0.4,   0.1;
    alpha,     0.3,   0.01,  1,     normal_pdf, 0.3,   0.05;
    rho_a,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_b,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_g,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_i,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_r,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_p,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_w,     0.5,   0.01,  0.999, beta_pdf,   0.5,   0.2;
    rho_ga,    0.5,   0.01,  2,     normal_pdf, 0.5,   0.25;
    stderr eta_a, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_b, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_g, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_i, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_r, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_p, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
    stderr eta_w, 0.1, 0.01, 10, inv_gamma_pdf, 0.1, 2;
end;

// The authors' data begin in 1965Q1. They filter from the second quarter and count from the fifth.
estimation(first_obs=2, presample=3, lik_init=2);
