"""The light cone of one flipped bit, and the butterfly velocity at which its front moves."""

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

n, depths = 301, np.arange(201)
known = {"permutation": "1/3", "haar": "3/5"}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for ax, gate in zip(axes, known, strict=True):
    front = pc.spreading.solve(pc.BrickworkEnsemble(n, gate), "X", n // 2, depths=depths)
    # Behind the front the damage is 1/2, so its sum over the sites is the cone's half width.
    velocity, offset = np.polyfit(depths[100:], front.damage[100:].sum(axis=1), 1)
    print(
        f"{gate}: the butterfly velocity is {velocity:.4f} sites a layer; theory has {known[gate]}"
    )
    front.plot(ax=ax, vmax=0.5)
    for side in (-1, 1):
        ax.plot(n // 2 + side * (velocity * depths + offset), depths, "w--", linewidth=1)
    ax.set_title(f"{gate} gates: $v_B$ = {velocity:.3f}")
figure.savefig("light_cone.png", dpi=120)
print("wrote light_cone.png")
