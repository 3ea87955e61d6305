/* A formula as a short program. */
#pragma once

#include "cuda/encoder.cuh"

/* What a value of a formula on a lattice varies with. */
enum Side { NEITHER = 0, ROWS = 1, INNER = 2, BOTH = ROWS | INNER };

struct Instruction {
    ExprKind kind;
    Side table;                 /* for a variable: where it was computed before, if it is no pick */
    unsigned slot, left, right; /* a variable's number is `left` */
    double number;
    const double *array; /* on the host, until the program is uploaded */
    size_t length;
};

struct Program {
    std::vector<Instruction> instructions;
    std::vector<unsigned> results;
    unsigned slots;
    double doubles; /* operations at a point; see CudaCost */
};

/* On a lattice, what varies along only one side is computed once for each place on it. `points`
 * reads the results of the other two, and is all that there is without a lattice. */
struct Programs {
    Program rows, inner, points;
};

Programs compile(const Op &op);
