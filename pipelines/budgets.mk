# Not in the paper: its orderings on equal budgets, of a fifth of its steps or more. `make verify` sets each
# row of table N-budget in the place of the same model's row in table N.

$(call run, chirp4d, dnn-budget,   --model dnn   --steps 10000 --batch 2304)
$(call run, chirp4d, tnn-budget,   --model tnn   --steps 10000 --lattice 512)
$(call run, chirp4d, repnn-budget, --model repnn --steps 10000 --lattice 512)
$(call table, 3.3-budget)

# A lattice saves nothing on a network that is not separable, so those get scattered points.
# Each rate won its model's trials.
ON_A_LATTICE := --steps 10000 --lattice 512 --batch 262144
SCATTERED := --steps 10000 --batch 512
$(call run, helmholtz, dnn-budget,         --model dnn $(SCATTERED))
$(call run, helmholtz, siren-budget,       --model siren --omega 50 --lr 1.25e-4 $(SCATTERED))
$(call run, helmholtz, mff-budget,         --model mff --gamma 50$(comma)50 $(ON_A_LATTICE))
$(call run, helmholtz, mff-radians-budget, --model mff --gamma 50$(comma)50 --gamma-units radians $(ON_A_LATTICE))
$(call run, helmholtz, repnn-budget,       --model repnn --lr 4e-4 $(ON_A_LATTICE))
$(call table, 3.5-budget)

# Table 3.6's RepNN is at a fifth of the steps already, on 4,400 values of its axes.
$(call run, gray-scott, dnn-budget, --model dnn --scaling none --sampling random --unknown-units plain \
                                    --steps 40000 --batch 1472 --log-every 250)
$(call table, 3.6-budget)

# Table 3.8's FNO has all the steps.
$(call run, earthquake, causal-budget, --model causal-deeponet --steps 200000 --times 256)
$(call table, 3.8-budget)

EXTRAS += 3.3-budget 3.5-budget 3.6-budget 3.8-budget
