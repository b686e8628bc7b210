"""Another program's run is reviewed from its deck alone: against the converged solution of the same model."""
