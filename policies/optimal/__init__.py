"""The optimal policy: two solvers, a certificate, and a format to save the answer in."""
