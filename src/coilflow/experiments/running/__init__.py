"""Many runs: what to run, where, and what their differences establish."""
