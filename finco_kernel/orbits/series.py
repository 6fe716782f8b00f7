"""Taylor series in τ, for all lanes at once: their products, their sums, and the force's series.

`u[k]` is the coefficient of τᵏ in u. An equation x′ = g gives x[k + 1] = g[k] / (k + 1). The force
is a series in t, or a sum of waves whose sines and cosines are variables too. So every right side
is a polynomial, and each coefficient is a convolution of lower ones.
"""

from ..pulses.force import TERMS, nearest_series, wave_at
from ..runtime.compiled import compiled
from ..runtime.lanes import LANES, Lanes, floats_at, get, put, rows, zero
from .batch import ORDER, Batch

FREQUENCY = 1  # the column of ω in the `waves` of a `Force`


@compiled
def convolve(a: Lanes, b: Lanes, k: int) -> Lanes:
    """Return order k of the product of two series."""
    total = zero()
    for j in range(k + 1):
        total += a[j] * b[k - j]
    return total


@compiled
def square(a: Lanes, k: int) -> Lanes:
    """Return order k of a². Its terms come in equal pairs, so half of them are summed."""
    half = a[k // 2] * a[k // 2] * (0.5 if k % 2 == 0 else 0.0)
    for j in range((k + 1) // 2):
        half += a[j] * a[k - j]
    return 2.0 * half


@compiled
def with_work(f: Lanes, q: Lanes, k: int) -> tuple[Lanes, Lanes]:
    """Return order k of f q, and k times that of the work ∫f dq.

    They are Σ fⱼ qₖ₋ⱼ and Σ (k − j) fⱼ qₖ₋ⱼ. The second is the sum of the first's partial sums, so
    it costs no multiplication.
    """
    fq, work = zero(), zero()
    for j in range(k + 1):
        work += fq
        fq += f[j] * q[k - j]
    return fq, work


@compiled
def horner(terms: Lanes, z: Lanes, order: int) -> Lanes:
    """Return the sum at z, up to an even order. Even and odd terms are summed apart, to overlap."""
    z_squared = z * z
    even, odd = terms[order], zero()
    for k in range(order - 2, -1, -2):
        even, odd = even * z_squared + terms[k], odd * z_squared + terms[k + 1]
    return even + odd * z


@compiled
def start_waves(b: Batch, lane: int) -> None:
    """Set one lane's sines and cosines, at its present time."""
    for c in range(b.components):
        for w in range(b.wave_count[c]):
            sin, cos = wave_at(b.waves[c, w], b.decay, b.middle, get(b.t, lane))
            put(b.sin_k[c, w, 0], lane, sin)
            put(b.cos_k[c, w, 0], lane, cos)


@compiled
def centre_force(b: Batch, moved: bool) -> None:
    """Centre the force's series on the present state, which may have `moved` by the `offset`."""
    z = rows(b.offset)[0]
    for c in range(b.components):
        for w in range(b.wave_count[c] if moved else 0):
            sin, cos = rows(b.sin_k[c, w]), rows(b.cos_k[c, w])
            sin[0], cos[0] = horner(sin, z, ORDER), horner(cos, z, ORDER)
        if b.series_count[c]:
            _centre_table(b, c)


@compiled
def advance_force(b: Batch, c: int, k: int) -> tuple[Lanes, Lanes]:
    """Find order k of the component `c` of f and of df/dt. Return `with_work` of f and q = t′."""
    return _advance_table(b, c, k) if b.series_count[c] else _advance_waves(b, c, k)


@compiled
def _centre_table(b: Batch, c: int) -> None:
    """Set `in_time` to the nearest series of the force's table, moved to each lane's own time."""
    table, terms = floats_at(b.series[c]), rows(b.in_time[c])
    for lane in range(LANES):
        row = nearest_series(b.t[0, lane], b.first[c], b.spacing[c], b.series_count[c])
        put(b.powers[0, 0], lane, get(b.t, lane) - (b.first[c] + row * b.spacing[c]))
        for n in range(TERMS):
            put(b.in_time[c, n], lane, complex(table[row * TERMS + n]))
    offset = rows(b.powers)[0]
    for done in range(ORDER + 1):  # Horner's shift
        for n in range(TERMS - 2, done - 1, -1):
            terms[n] += offset * terms[n + 1]


@compiled
def _advance_table(b: Batch, c: int, k: int) -> tuple[Lanes, Lanes]:
    """Put t(τ) into `in_time`.

    With Δ = t(τ) − t(0), the force is Σ termsₙ Δⁿ, and `powers[n]` is the series of Δⁿ.
    """
    q, t, f, terms = rows(b.q_k), rows(b.t_k), rows(b.f_k[c]), rows(b.in_time[c])
    force = terms[0] if k == 0 else zero()
    slope = terms[1] if k == 0 else zero()
    for n in range(1, k + 1):
        if n == 1:
            power = t[k]
        else:  # Δⁿ is Δ times Δⁿ⁻¹, whose series begins at order n − 1
            lower = rows(b.powers[n - 1])
            power = zero()
            for j in range(1, k - n + 2):
                power += t[j] * lower[k - j]
        rows(b.powers[n])[k] = power
        force += terms[n] * power
        slope += (n + 1.0) * terms[n + 1] * power
    f[k] = force
    rows(b.slope_k[c])[k] = slope
    return with_work(f, q, k)


@compiled
def _advance_waves(b: Batch, c: int, k: int) -> tuple[Lanes, Lanes]:
    """Also find order k + 1 of each wave.

    The force is the sum of the sines. As t′ = q, a wave obeys sin′ = ω q cos and cos′ = −ω q sin.
    """
    q, t = rows(b.q_k), rows(b.t_k)
    force, slope, fq, work = zero(), zero(), zero(), zero()
    over = 1 / (k + 1)
    for w in range(b.wave_count[c]):
        sin, cos = rows(b.sin_k[c, w]), rows(b.cos_k[c, w])
        omega = b.waves[c, w, FREQUENCY]
        sin_q, cos_q = zero(), zero()
        for j in range(k + 1):
            work += sin_q
            sin_q += sin[j] * q[k - j]
            cos_q += cos[j] * q[k - j]
        sin[k + 1], cos[k + 1] = cos_q * (omega * over), sin_q * (-omega * over)
        force += sin[k]
        slope += omega * cos[k]
        fq += sin_q
        if b.decay:  # a Gaussian envelope adds −2 decay (t − middle) times itself to each rate
            rows(b.sin_q_k[c, w])[k], rows(b.cos_q_k[c, w])[k] = sin_q, cos_q
            rate = -2 * b.decay
            slope += rate * (convolve(t, sin, k) - b.middle * sin[k])
            sin[k + 1] += rate * over * (convolve(t, rows(b.sin_q_k[c, w]), k) - b.middle * sin_q)
            cos[k + 1] += rate * over * (convolve(t, rows(b.cos_q_k[c, w]), k) - b.middle * cos_q)
    rows(b.f_k[c])[k], rows(b.slope_k[c])[k] = force, slope
    return fq, work
