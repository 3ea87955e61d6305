/* What a solve involves and costs, and so what ranks it can afford. */
#pragma once

#include "fast/search.h"

bool search_uses(const Search *search, const Law *law);

/* Whether a law joins the axis's two faces. */
bool search_wraps(const Search *search, size_t axis);

/* In flops; infinite if the band would be too large. */
double work_of_solve(const Search *search, size_t axis, size_t products);

/* Gives the other axes new factors, as far as they can be afforded. */
void search_make_room(Search *search, size_t axis);
