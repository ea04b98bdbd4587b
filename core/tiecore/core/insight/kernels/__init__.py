"""The loops behind communities and landscapes. They know arrays of integers and nothing else."""
