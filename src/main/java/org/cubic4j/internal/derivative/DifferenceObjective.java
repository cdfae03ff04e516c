package org.cubic4j.internal.derivative;

import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;

/**
 * Products by central differences of someone else's gradient. A step across a kink gives a wildly wrong one, so the
 * step shrinks until two in a row agree.
 */
final class DifferenceObjective implements Objective<Batch> {
    private static final double SHRINK = 0.25;
    private static final int MOST_SHRINKS = 8;
    // A pair this close is rounding noise, which shorter steps only make worse. A kink gives far more.
    private static final double NOISE = 0.01;

    private final Oracle oracle;

    /** A loss and gradient, usually in double whatever the network's type. */
    interface Oracle extends AutoCloseable {
        /** The point at which it evaluates. The caller sets it. */
        Vector point();

        /** Writes the mean gradient, in the point's type, and returns the mean loss. */
        double evaluate(Batch batch, Vector gradient);

        /** Moves the running statistics by the latest evaluation, which was of this batch. */
        default void advanceStatistics(Batch batch) {}

        @Override
        void close();
    }

    DifferenceObjective(Oracle oracle) {
        this.oracle = oracle;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        Vector point = oracle.point();
        Vector gradient = point.zerosLike();
        point.assign(x);
        double loss = oracle.evaluate(batch, gradient);
        return new Expansion() {
            @Override
            public double loss() {
                return loss;
            }

            @Override
            public void gradient(Vector out) {
                out.assign(gradient);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                try (Vector centre = point.zerosLike();
                        Vector direction = point.zerosLike();
                        Vector best = point.zerosLike()) {
                    centre.assign(x);
                    direction.assign(v);
                    if (direction.norm() != 0) {
                        multiply(centre, direction, batch, best);
                    }
                    out.assign(best);
                }
            }

            @Override
            public void advanceStatistics() {
                oracle.advanceStatistics(batch);
            }

            @Override
            public void close() {
                gradient.close();
            }
        };
    }

    private void multiply(Vector centre, Vector direction, Batch batch, Vector best) {
        double relative = Math.cbrt(centre.device().epsilon());
        double agreement = 1000 * relative * relative;
        double step = relative * Math.max(centre.norm(), 0.1 * Math.sqrt(centre.length())) / direction.norm();
        try (Vector longer = centre.zerosLike();
                Vector shorter = centre.zerosLike()) {
            difference(centre, direction, step, batch, longer);
            best.set(1, longer);
            double least = Double.POSITIVE_INFINITY;
            for (int i = 0; i < MOST_SHRINKS && least > agreement; i++) {
                step *= SHRINK;
                difference(centre, direction, step, batch, shorter);
                longer.add(-1, shorter);
                double disagreement = longer.norm() / Math.max(shorter.norm(), Double.MIN_NORMAL);
                if (disagreement < least) {
                    least = disagreement;
                    best.set(1, shorter);
                } else if (least < NOISE) {
                    return;
                }
                longer.set(1, shorter);
            }
        }
    }

    private void difference(Vector centre, Vector direction, double step, Batch batch, Vector out) {
        try (Vector behind = centre.zerosLike()) {
            for (int sign : new int[] {1, -1}) {
                oracle.point().set(1, centre);
                oracle.point().add(sign * step, direction);
                oracle.evaluate(batch, sign > 0 ? out : behind);
            }
            out.add(-1, behind);
            out.scale(0.5 / step);
        }
    }

    @Override
    public void close() {
        oracle.close();
    }
}
