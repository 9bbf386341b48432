"""Jobs on the step-by-step solvers, LSODA and DOP853, in stretches of many steps."""
