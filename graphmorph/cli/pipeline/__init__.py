"""Running a command on its files: the batch, the job, further inputs and the plots."""
