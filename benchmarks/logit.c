// The statistic D of configs/logit.yaml, for that model and null alone and with no safeguards.
// On the null the coefficients are (a, 2t, t, 2t^2), so the restricted fit is in a and t.
#include <math.h>

typedef struct { double value, slope[4], bend[4][4]; } Local;

static Local at(int n, const double *restrict x, const double *restrict y, const double b[4]) {
    double value = 0, g0 = 0, g1 = 0, g2 = 0, g3 = 0;
    double h00 = 0, h01 = 0, h02 = 0, h03 = 0, h11 = 0, h12 = 0, h13 = 0, h22 = 0, h23 = 0, h33 = 0;
    for (int i = 0; i < n; i++) {
        double u = x[i], v = x[n + i], w = x[2 * n + i];
        double index = b[0] + b[1] * u + b[2] * v + b[3] * w, odds = exp(index);
        double chance = odds / (1 + odds), gap = y[i] - chance, weight = chance * (1 - chance);
        value += y[i] * index - log(1 + odds);
        g0 += gap, g1 += gap * u, g2 += gap * v, g3 += gap * w;
        h00 += weight, h01 += weight * u, h02 += weight * v, h03 += weight * w;
        h11 += weight * u * u, h12 += weight * u * v, h13 += weight * u * w;
        h22 += weight * v * v, h23 += weight * v * w, h33 += weight * w * w;
    }
    return (Local){value, {g0, g1, g2, g3},
                   {{h00, h01, h02, h03}, {h01, h11, h12, h13}, {h02, h12, h22, h23}, {h03, h13, h23, h33}}};
}

// Gauss-Jordan elimination in the first `size` rows. It leaves the Newton step in `slope`.
static double newton(Local *q, int size) {
    double length = 0;
    for (int pivot = 0; pivot < size; pivot++)
        for (int row = 0; row < size; row++) {
            if (row == pivot) continue;
            double factor = q->bend[row][pivot] / q->bend[pivot][pivot];
            for (int j = pivot; j < size; j++) q->bend[row][j] -= factor * q->bend[pivot][j];
            q->slope[row] -= factor * q->slope[pivot];
        }
    for (int row = 0; row < size; row++) length += fabs(q->slope[row] /= q->bend[row][row]);
    return length;
}

static double distance(int n, const double *x, const double *y) {
    double b[4] = {0, 1, 0.5, 0.5};
    Local top, low;
    for (int round = 0; round < 50; round++) {
        top = at(n, x, y, b);
        if (newton(&top, 4) < 1e-7) break;
        for (int j = 0; j < 4; j++) b[j] += top.slope[j];
    }
    double a = b[0], t = b[2];
    for (int round = 0; round < 50; round++) {
        double point[4] = {a, 2 * t, t, 2 * t * t}, along[4] = {0, 2, 1, 4 * t};
        low = at(n, x, y, point);
        Local small = {0, {low.slope[0]}, {{low.bend[0][0]}}};
        for (int j = 1; j < 4; j++) {
            small.slope[1] += along[j] * low.slope[j];
            small.bend[1][0] = small.bend[0][1] += along[j] * low.bend[0][j];
            for (int k = 1; k < 4; k++) small.bend[1][1] += along[j] * along[k] * low.bend[j][k];
        }
        if (4 * low.slope[3] < small.bend[1][1] / 2) small.bend[1][1] -= 4 * low.slope[3];
        if (newton(&small, 2) < 1e-7) break;
        a += small.slope[0], t += small.slope[1];
    }
    return 2 * (top.value - low.value);
}

void distances(int count, int n, const double *x, const double *y, double *out) {
    for (int r = 0; r < count; r++) out[r] = distance(n, x + 3 * n * r, y + n * r);
}
