export const SOURCES = {
  moesp: 'C. J. M. Delgado and P. Lopes dos Santos, "Recursive MOESP type subspace identification algorithm", 2004.',
  propagator:
    'K. De Cock, G. Mercère and B. De Moor, "Recursive subspace identification for in-flight modal analysis of airplanes", ISMA, 2006.',
  closedLoop:
    'J. Wang, H. Gu and H. Wang, "Recursive subspace identification approach of a closed-loop model", American Control Conference, 2013.',
  past: '"A variable regularized recursive subspace model identification algorithm with extended instrumental variable and variable forgetting factor", IEEE Access 8, 43520–43536, 2020.',
};

const OUTPUTS =
  '**history** holds the models against time, **model** is the last, and **tracks** has the poles, the first Markov parameters and the diagnostics as curves.';

export const HELP = {
  moesp: String.raw`Each sample rotates one Hankel column $h = [u_f; u_p; y_p; y_f]$ into the triangular factor,
$$L L^T \leftarrow \lambda\, L L^T + h h^T,$$
and the leading left singular vectors of its block $L_{32}$ give the observability matrix.

| Solver | Finds the model | Note |
| --- | --- | --- |
| factor | from the factor alone, at each report | Equals the batch method at $\lambda = 1$ |
| po | $A, C$ by shift invariance; $B, D$ by regression on simulated states | Needs a stable $A$, and a start from rest |
| r | by regression of the next state on the state and the future inputs | Fragile: remove offsets first |

The last two take an SVD at every sample. The paper lets its basis change freely, which spoils the regression even without noise; here each basis is turned to match the one before. The paper does not forget in the factor either, and its poles then cannot follow a change.

${OUTPUTS} The **factor** lacks its last columns, so CVA weighting refuses it. For open-loop data only.`,

  propagator: String.raw`If $n$ rows $G_1$ of the observability matrix are independent, the others are $G_2 = P^T G_1$. The propagator $P$ follows from least squares, so no SVD is needed:
$$P^T = X_2 X_1^{+}.$$
With $z$ the future outputs less what the future inputs explain, and $\xi$ the instruments, RPM2 takes $X = L_{32}$ and EIVPM takes $X \leftarrow \lambda X + z \xi^T$. Both update $P$ by rank two at each sample.

A short memory follows quickly and scatters widely; damping needs a much longer one than frequency. The first $n$ rows serve as $G_1$ unless others are far more independent, as with twin or dead sensors. Under a sweep, EIVPM can report negative damping for a stable structure: use RPM2.

${OUTPUTS} Without B and D, **model** and **subspace** can go on to the B/D solver. For open-loop data only: under feedback EIVPM is badly biased.`,

  past: String.raw`Tracks a basis $W$ of the observability matrix. With $z$ the latest outputs less the inputs' part, $g = W^T z$ and instruments $\xi$,
$$C_z \leftarrow \lambda C_z + z \xi^T, \qquad C_g \leftarrow \lambda C_g + g \xi^T, \qquad W = C_z C_g^{+}.$$
$A$ and $C$ follow by shift invariance, and $B$ and $D$ as in Recursive B/D. A variable forgetting factor balances noise against drift:
$$\lambda = \frac{\nu - 1}{\nu + 1}, \qquad \nu = \left(\frac{2\,\sigma^2_{\text{noise}} \operatorname{tr}\Omega}{\sigma^2_{\text{drift}}}\right)^{1/3}.$$
The drift as the paper prints it is mostly estimation noise, and keeps $\lambda$ at its least, so the default smooths it first. The gain is a quicker recovery after a change; on a steady plant a constant factor does about as well.

Past outputs are not valid instruments under coloured output noise. The method wants a broad-band input; under a sweep its damping is unreliable. ${OUTPUTS} For open-loop data only.`,

  bd: String.raw`For known $A$ and $C$ the output is linear in $\theta = [\operatorname{vec} D; \operatorname{vec} B]$:
$$y = [u^T \otimes I,\; C X]\,\theta, \qquad X^+ = A X + u^T \otimes I.$$
Square-root recursive least squares tracks $\theta$. The plant is taken to start at rest.

The SCAD penalty has slope $\mu$ up to the threshold $\mu$, and none beyond taper $\cdot\,\mu$, so it removes small entries without shrinking large ones. The threshold is in working units: scale the channels first. Zeros of $B$ depend on the choice of states; only those of $D$ mean something by themselves.

Wire a fixed model or a tracker's history to **model**. ${OUTPUTS}`,

  closedLoop: String.raw`Feedback carries noise into the inputs, which biases open-loop methods. This one keeps only what the references explain: the first block column of
$$\begin{bmatrix} R \\ U \\ Y \end{bmatrix} = \begin{bmatrix} L_{11} & & \\ L_{21} & L_{22} & \\ L_{31} & L_{32} & L_{33} \end{bmatrix} Q^T$$
over a sliding window, which gains one column and loses one at each sample. PO-MOESP on $L_{21}$ and $L_{31}$ gives the model. The controller need not be known.

The references are the data's reference channels, and all that is wired to **reference**: ideally a setpoint for each output and a dither for each input, independent of the noise. A finite window leaves some noise, which biases the propagator, most for an unstable plant; the SVD basis or a shorter horizon helps. Judge an unstable model by its poles or frequency response, not by simulation.

${OUTPUTS}`,

  projection: String.raw`The batch form of the closed-loop tracker. In the LQ factor of $[R; U; Y]$, the blocks $L_{21}$ and $L_{31}$ are the inputs and outputs projected onto the references, free of the noise that feedback spreads. Pass the result through LQ, SVD, the shift solver and the B/D solver. It holds no noise, so it gives no Kalman gain.

The references are the data's reference channels, and all that is wired to **reference**.`,

  modes: String.raw`Each pair of poles $\mu, \bar\mu$ is a mode, with
$$s = \ln(\mu) / T, \qquad f = |s| / 2\pi, \qquad \zeta = -\operatorname{Re}(s) / |s|.$$
Real poles are left out. Modes are joined into tracks by the nearness of their poles.

**tracks** holds frequency, and damping in per cent. **modes** are those at the time cursor, with their shapes. **alarm** is 1 if some mode's damping stayed below the level for the dwell time, and **alarmTime** is when.

A tracker lags by about its memory, and so does the alarm: set the level with room for that. A mode that only too high an order made can raise it too. A varying model wired to **truth** is drawn dashed.`,

  stabilization: `Plots every tracked frequency at its time. Physical modes draw vertical lines, and those that too high an order made wander. Track with more states than expected, and with little or no forgetting.

A mode of the last model is steady if a mode within the tolerance, $|f - f_\\text{last}| \\le \\text{tolerance} \\cdot f_\\text{last}$, is present in enough of the last reports. The paper judges this by eye. Without forgetting a spurious mode settles too in the end, so look at its damping as well. A wired **response** is drawn over the diagram.`,

  order: String.raw`Reads the order from the $K$ singular values $l_1 \ge \dots \ge l_K$ of a tracker of order $K$. By explained variance it is the least $k$ with
$$\frac{l_1 + \dots + l_k}{l_1 + \dots + l_K} - \text{margin} \cdot \text{standard error} \ge \text{level}.$$
AIC and MDL weigh how unequal the remaining values are. A weak mode explains little, and is missed. The paper applies the rule to the poles or the singular values of $A$, where it rarely gives the true order.`,

  varying: String.raw`$$x^+ = A(t)\,x + B(t)\,u + K(t)\,e, \qquad y = C(t)\,x + D(t)\,u + e$$
Wire two or more models in the same states, and give a time for each. Before the first time the first model holds, and after the last the last. Simulate and Closed loop both take the result; the loop's pole radius is that at time 0.

A ramp moves every matrix entry evenly. Between discrete models of different frequencies that passes through more damping than either has, so ramp continuous models, which are sampled afresh at each step.`,
};
