#include "cases.h"

#include "base/memory.h"

static void add(Cases *cases, Case test)
{
    cases->items = grow(cases->items, cases->count, sizeof test);
    cases->items[cases->count++] = test;
}

typedef enum { PLAIN, TRANSPOSE_A, TRANSPOSE_B } Layout;

static Case product(Layout layout, size_t m, size_t n, size_t k, Fill fill)
{
    double scale = 2 / sqrt((double)k);
    return (Case){
        {OP_PRODUCT, .activation = ACTIVATION_NONE, .transpose_a = layout == TRANSPOSE_A,
         .transpose_b = layout == TRANSPOSE_B},
        {layout == TRANSPOSE_A ? (Operand){k, m, fill, 0} : (Operand){m, k, fill, 0},
         layout == TRANSPOSE_B ? (Operand){n, k, .scale = scale} : (Operand){k, n, .scale = scale}},
        {{.rows = m, .cols = n}},
        .tolerance = 4e-6};
}

/* Adds the case with each activation: forwards, and backwards unless it is a first layer. */
static void add_epilogues(Cases *cases, Case test)
{
    Operand out = test.out[0];
    for (Activation activation = 0; activation <= ACTIVATION_NONE; activation++) {
        Case forwards = test, backwards = test;
        forwards.op.activation = backwards.op.activation = activation;
        forwards.in[IN_BIAS] = (Operand){1, out.cols, .fill = FILL_UNIT};
        add(cases, forwards);
        if (activation_keeps_derivative(activation)) {
            forwards.out[OUT_DERIVATIVE] = out;
            add(cases, forwards);
        }
        backwards.in[IN_SAVED] = (Operand){out.rows, out.cols, .fill = FILL_UNIT};
        if (test.op.kind != OP_SCALED_SHIFT)
            add(cases, backwards);
    }
}

static void add_products(Cases *cases)
{
    /* Either side of every vector, tile and block; then the paper's own shapes. */
    static const size_t SHAPES[][3] = {
        {1, 1, 1},     {2, 3, 17},     {5, 4, 16},      {6, 5, 7},       {7, 8, 8},
        {9, 9, 9},     {11, 15, 33},   {13, 17, 1},     {12, 33, 64},    {61, 49, 65},
        {1, 300, 130}, {130, 1, 300},  {65, 65, 177},   {14, 321, 321},  {3, 700, 5},
        {8, 2, 1001},  {125, 40, 650}, {512, 300, 300}, {300, 300, 512},
    };
    for (Layout layout = PLAIN; layout <= TRANSPOSE_B; layout++) {
        for (size_t i = 0; i < COUNT_OF(SHAPES); i++) {
            add(cases, product(layout, SHAPES[i][0], SHAPES[i][1], SHAPES[i][2], FILL_NORMAL));
            add(cases, product(layout, SHAPES[i][0], SHAPES[i][1], SHAPES[i][2], FILL_PATCHY));
        }
        add_epilogues(cases, product(layout, 7, 3, 19, FILL_NORMAL));
        add_epilogues(cases, product(layout, 15, 331, 329, FILL_NORMAL));
        add_epilogues(cases, product(layout, 67, 70, 181, FILL_PATCHY));
    }
}

static void add_pointwise(Cases *cases, size_t rows, size_t cols)
{
    Operand all = {rows, cols, .scale = 3}, column = {rows, 1, .fill = FILL_UNIT};
    Operand row = {1, cols, .fill = FILL_UNIT}, slopes = {1, cols, .scale = 10};
    Operand scalar = {1, 1, .scale = 1}, table = {rows + 5, cols, .scale = 1};
    Operand flat = {rows, ROW_ALIGNMENT, .scale = 1};
    Operand squares = {rows, ROW_ALIGNMENT, .fill = FILL_POSITIVE};
    RandomStream stream = random_stream(7, "case");
    add_epilogues(cases, (Case){{.kind = OP_EPILOGUE}, {all}, {all}, 1e-6});
    add_epilogues(cases, (Case){{.kind = OP_SCALED_SHIFT}, {column, slopes}, {all}, 1e-6});
    add(cases,
        (Case){{.kind = OP_SCALED_SHIFT_GRAD}, {column, slopes, row, all}, {row, row}, 4e-6});
    add(cases, (Case){{.kind = OP_FOURIER},
                      {column, {1, cols, .scale = 300}},
                      {{.rows = rows, .cols = 2 * cols}},
                      1e-6});
    add(cases, (Case){{.kind = OP_COLUMN_SUM}, {all}, {row}, 1e-6});
    add(cases, (Case){{OP_COMBINE, .scale = {2, -3}}, {all, all}, {all}, 1e-6});
    add(cases, (Case){{OP_COMBINE, .scale = {0.3F}}, {all}, {all}, 1e-6});
    add(cases, (Case){{.kind = OP_MEAN_SQUARE}, {all}, {scalar}, 1e-6});
    add(cases, (Case){{OP_UNIFORM, .stream = stream}, .out = {all}});
    add(cases, (Case){{.kind = OP_SORT}, {column}, {column}, 0});
    add(cases, (Case){{OP_DRAW_ROWS, .stream = stream},
                      {table, {rows + 5, 1, .scale = 1}},
                      {all, column},
                      0});
    add(cases,
        (Case){{OP_ADAM, .schedule = {0.1, 10}}, {flat, flat, flat, squares}, .tolerance = 1e-6});
}

/* (x, y) -> (sin(500 x) y, x) */
static const Formula *sample_formula(void)
{
    static ExprNode nodes[] = {
        {EXPR_VARIABLE, .variable = 0},    {EXPR_VARIABLE, .variable = 1},
        {EXPR_NUMBER, .number = 500},      {EXPR_MULTIPLY, .left = 2, .right = 0},
        {EXPR_SIN, .left = 3, .right = 3}, {EXPR_MULTIPLY, .left = 4, .right = 1},
    };
    static const Formula formula = {{nodes, COUNT_OF(nodes)}, 2, 2, {5, 0}};
    return &formula;
}

Cases list_cases(void)
{
    static const size_t SHAPES[][2] = {{1, 1}, {2, 7}, {7, 8}, {9, 17}, {65, 33}, {131, 300}};
    Cases cases = {0};
    add_products(&cases);
    for (size_t i = 0; i < COUNT_OF(SHAPES); i++) {
        add_pointwise(&cases, SHAPES[i][0], SHAPES[i][1]);
        Operand pairs = {SHAPES[i][0], 2, .fill = FILL_UNIT};
        add(&cases, (Case){{OP_FORMULA, .formula = sample_formula()}, {pairs}, {pairs}, 1e-7});
    }
    Operand scalar = {1, 1, .scale = 1};
    add(&cases, (Case){{.kind = OP_RECORD}, {scalar}, {scalar}, 0});
    return cases;
}
