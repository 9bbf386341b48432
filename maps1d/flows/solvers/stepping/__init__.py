"""Jobs on the step-by-step solvers, LSODA and Verner's method, in stretches of many steps."""
