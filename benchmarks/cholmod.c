/* CHOLMOD's fastest way through a sequence of breaks, for cholmod.py. */
#include <cholmod.h>
#include <string.h>
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* A view of compressed columns; `stype` is 1 for an upper triangle. */
static cholmod_sparse view(int rows, int columns, int *p, int *i, double *x, int stype) {
    return (cholmod_sparse){.nrow = rows, .ncol = columns, .nzmax = p[columns], .p = p, .i = i,
                            .x = x, .stype = stype, .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
}

/* Solve K u = f. For each break, take C Cᵀ off K, add C w to f, and solve again. C is three of the
   columns (cp, ci, cx), and w three of `weights`. Leave the last u in `f`, and return the seconds
   of the breaks, or -1 if CHOLMOD failed. */
double crack(int n, int *kp, int *ki, double *kx, double *f, int breaks, int *cp, int *ci,
             double *cx, double *weights) {
    cholmod_common c;
    cholmod_start(&c);
    c.nmethods = 2;
    c.method[0].ordering = CHOLMOD_METIS;
    c.method[1].ordering = CHOLMOD_NESDIS;
    cholmod_sparse k = view(n, n, kp, ki, kx, 1), all = view(n, 3 * breaks, cp, ci, cx, 0);
    cholmod_factor *l = cholmod_analyze(&k, &c);
    cholmod_factorize(&k, l, &c);
    cholmod_change_factor(CHOLMOD_REAL, 0, 0, 1, 1, l, &c); /* simplicial L D Lᵀ, to downdate */
    cholmod_sparse *ordered = cholmod_submatrix(&all, l->Perm, n, NULL, -1, 1, 1, &c);
    int *order = l->Perm, *p = ordered->p, *i = ordered->i;
    double *x = ordered->x;

    cholmod_dense *side = cholmod_zeros(n, 1, CHOLMOD_REAL, &c), *u = NULL, *y = NULL, *e = NULL;
    for (int row = 0; row < n; row++) ((double *)side->x)[row] = f[order[row]];
    cholmod_dense *forward = cholmod_solve(CHOLMOD_L, l, side, &c);
    memset(side->x, 0, n * sizeof(double));

    double start = now();
    for (int b = 0; b < breaks; b++) {
        int first = p[3 * b], starts[4];
        for (int j = 0; j < 4; j++) starts[j] = p[3 * b + j] - first;
        for (int j = 3 * b; j < 3 * b + 3; j++)
            for (int at = p[j]; at < p[j + 1]; at++) ((double *)side->x)[i[at]] += x[at] * weights[j];
        cholmod_sparse columns = view(n, 3, starts, i + first, x + first, 0);
        /* The downdate carries the forward pass along, so only the backward one is left. */
        cholmod_updown_solve(0, &columns, l, forward, side, &c);
        cholmod_solve2(CHOLMOD_DLt, l, forward, NULL, &u, NULL, &y, &e, &c);
    }
    double seconds = now() - start;
    if (c.status != CHOLMOD_OK) return -1;
    for (int row = 0; row < n; row++) f[order[row]] = ((double *)u->x)[row];
    cholmod_dense *dense[] = {side, u, y, e, forward};
    for (int j = 0; j < 5; j++) cholmod_free_dense(dense + j, &c);
    cholmod_free_sparse(&ordered, &c);
    cholmod_free_factor(&l, &c);
    cholmod_finish(&c);
    return seconds;
}
