/* A function with clones is chosen as the program loads, before ThreadSanitizer has started. */
#define target_clones(...) used
