"""From cores to answers: strengths, communities, single vertices and the choice of parameters."""
