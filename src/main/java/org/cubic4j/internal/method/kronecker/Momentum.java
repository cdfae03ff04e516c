package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.state.Sections;

/**
 * Nesterov's momentum, written as averaging, as in schedule-free SGD. Steps move a fast point,
 * the iterate follows it, and gradients are taken between the two. On noisy samples the iterate follows ever more
 * slowly, which does the work of a decaying learning rate without knowing how long the run will be.
 */
final class Momentum implements AutoCloseable {
    private static final double WARM_UP = 5;
    private static final double LEAST_LEAD = 0.1;
    private static final double MOST_LEAD = 0.3;
    private static final double LEAD_WEIGHT = 0.02;
    // A loss that has fallen below this share shows data with little noise, on which momentum always helps.
    private static final double NOISY_SHARE = 0.05;
    private static final double LEAST_LEAD_WITHOUT_NOISE = 0.03;
    // The iterate averages about the last 1 / FOLLOWING of the run.
    private static final double FOLLOWING = 4;

    private final Vector x;
    private final Vector gap; // The fast point less x.
    private long steps;
    private long sinceRestart;
    private boolean exact;
    private double lead = 1;
    private double leadUnderNoise = LEAST_LEAD;
    private double follow;

    Momentum(Vector x) {
        this.x = x;
        gap = x.zerosLike();
    }

    /** Writes the point at which to take the next step's gradient. */
    void lookAhead(Objective<?> objective, Vector ahead) {
        lead = Math.max(exact ? LEAST_LEAD_WITHOUT_NOISE : leadUnderNoise, WARM_UP / (sinceRestart + WARM_UP));
        objective.zeroHeldEntries(gap);
        x.device()
                .map(
                        x.length(),
                        at -> at.write(ahead, at.read(x).plus(at.read(gap).scaled(lead))));
    }

    /** Tells whether the point ahead is x itself. */
    boolean isAtRest() {
        return sinceRestart == 0;
    }

    /** Hears of a step whose sample is complete, before it is taken. */
    void count(boolean isExact) {
        exact = isExact;
        follow = exact ? lead : Math.min(lead, FOLLOWING / (steps + 1));
        steps++;
        sinceRestart++;
    }

    /** Tells whether the last step had all the data. */
    boolean wasExact() {
        return exact;
    }

    /** One minus the momentum. Equal steps add up to a pace of 1 / lead times their length. */
    double lead() {
        return lead;
    }

    /**
     * Keeps no more momentum than it takes to reach the pace that noise allows: more only makes the gradients stale.
     *
     * @param reach the step that curvature allows, over that pace
     * @param shareLeft the recent loss over that of a network that has learnt nothing
     */
    void adapt(double reach, double shareLeft) {
        double most = MOST_LEAD * Math.min(1, shareLeft / NOISY_SHARE);
        leadUnderNoise += LEAD_WEIGHT * (Math.max(LEAST_LEAD, Math.min(most, reach)) - leadUnderNoise);
    }

    /** Takes a step from the point ahead. */
    void advance(double factor, Vector direction) {
        gap.add(factor / lead, direction);
        x.add(follow, gap);
        gap.scale(1 - follow);
    }

    void restart() {
        gap.setZero();
        sinceRestart = 0;
    }

    /** Lets the iterate follow as it did after a quarter of the steps. */
    void shortenMemory() {
        steps /= 4;
    }

    /** Restarts, and lets the iterate follow as quickly as at first. */
    void forget() {
        restart();
        steps = 0;
        leadUnderNoise = LEAST_LEAD;
    }

    /** Projects the fast point and x; otherwise the fast point would drift ever further outside the constraints. */
    void constrain(Runnable projection, Vector scratch) {
        scratch.set(1, x);
        x.add(1, gap);
        projection.run();
        gap.set(1, x);
        x.set(1, scratch);
        projection.run();
        gap.add(-1, x);
    }

    void keep(Sections sections) {
        sections.keep("momentum", 1, archive -> {
            archive.keep(gap);
            steps = archive.keep(steps);
            sinceRestart = archive.keep(sinceRestart);
            exact = archive.keep(exact);
        });
        sections.keep("lead", 1, archive -> leadUnderNoise = archive.keep(leadUnderNoise));
    }

    @Override
    public void close() {
        gap.close();
    }
}
