package org.cubic4j.internal.derivative;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** A training loss under the rules of the batch in hand: paused entries are held, and gradients are normalized. */
public final class RuledObjective<S extends Sample> implements Objective<S> {
    private final List<Span> paused = new ArrayList<>();
    private final Objective<S> objective;
    private final List<Penalty> penalties;
    private UpdateRules rules = UpdateRules.NONE;

    /** {@code penalties} are those that the objective includes. */
    public RuledObjective(Objective<S> objective, List<Penalty> penalties) {
        this.objective = new HeldObjective<>(objective, paused);
        this.penalties = penalties;
    }

    public void obey(UpdateRules next) {
        rules = next;
        paused.clear();
        paused.addAll(next.paused());
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        return new ForwardingExpansion(objective.expand(x, sample)) {
            @Override
            public boolean isNormalized() {
                return !rules.normalizations().isEmpty();
            }

            // DL4J adds the penalties after it has normalized.
            @Override
            public void normalize(Vector gradient) {
                if (isNormalized()) {
                    penalties.forEach(penalty -> penalty.addGradient(-1, sample.size(), x, gradient));
                    zeroHeldEntries(gradient);
                    rules.normalizations().forEach(each -> each.apply(gradient, rules.sumsLoss() ? sample.size() : 1));
                    penalties.forEach(penalty -> penalty.addGradient(1, sample.size(), x, gradient));
                    zeroHeldEntries(gradient);
                }
            }
        };
    }

    @Override
    public void zeroHeldEntries(Vector v) {
        objective.zeroHeldEntries(v);
    }

    @Override
    public void close() {
        objective.close();
    }
}
