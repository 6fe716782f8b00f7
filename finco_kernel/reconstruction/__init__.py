"""From trajectories to a wavefunction: mesh, patches, Stokes weights, signs and Gaussians."""
