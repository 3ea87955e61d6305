#include "check.h"

#include <math.h>

int main(void)
{
    CHECK(is_near(1, 1.5, 0.5) && !is_near(1, 1.5, 0.4), "tolerance");
    CHECK(!is_near(NAN, 0, 1) && !is_near(0, NAN, 1) && !is_near(0, 0, NAN), "NaN");
    report("comparisons fail on NaN");
    test_base();
    test_problem();
    test_complex();
    test_files();
    test_accuracy();
    test_kernels();
    test_unpadded();
    test_bases();
    test_graph();
    test_strips();
    test_sampling();
    test_team();
    test_derivatives();
    test_equations();
    test_solver();
    test_algebra();
    test_collocation();
    test_methods();
    test_weak();
    test_fit();
    return end_of_tests();
}
