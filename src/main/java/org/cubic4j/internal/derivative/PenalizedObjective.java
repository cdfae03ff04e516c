package org.cubic4j.internal.derivative;

import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Penalty;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.jspecify.annotations.Nullable;

/** Adds L1 and L2 penalties to any engine. Like DL4J, it takes the slope of |w| at 0 to be 0. */
final class PenalizedObjective<S extends Sample> implements Objective<S> {
    private final Objective<S> objective;
    private final List<Penalty> penalties;
    private @Nullable Vector signs;

    PenalizedObjective(Objective<S> objective, List<Penalty> penalties) {
        this.objective = objective;
        this.penalties = penalties;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        return new Penalized(objective.expand(x, sample), x);
    }

    private final class Penalized extends ForwardingExpansion {
        private final Vector x;
        private final double[] l1 = now(Penalty::l1);
        private final double[] l2 = now(Penalty::l2);

        Penalized(Expansion inner, Vector x) {
            super(inner);
            this.x = x;
        }

        @Override
        public double loss() {
            return super.loss() + penalty();
        }

        @Override
        public double unclippedLoss() {
            return super.unclippedLoss() + penalty();
        }

        private double penalty() {
            double loss = 0;
            for (int i = 0; i < l2.length; i++) {
                Vector w = penalties.get(i).of(x);
                loss += l2[i] / 2 * w.dot(w) + (l1[i] == 0 ? 0 : l1[i] * w.dot(signs(penalties.get(i), x)));
            }
            return loss;
        }

        @Override
        public void gradient(Vector out) {
            super.gradient(out);
            addL2Times(x, out);
            for (int i = 0; i < l1.length; i++) {
                if (l1[i] != 0) {
                    penalties.get(i).of(out).add(l1[i], signs(penalties.get(i), x));
                }
            }
        }

        @Override
        public void hessianTimes(Vector v, Vector out) {
            super.hessianTimes(v, out);
            addL2Times(v, out);
        }

        private void addL2Times(Vector v, Vector out) {
            for (int i = 0; i < l2.length; i++) {
                penalties.get(i).of(out).add(l2[i], penalties.get(i).of(v));
            }
        }

        @Override
        public double curvatureAlong(Vector v) {
            double curvature = super.curvatureAlong(v);
            for (int i = 0; i < l2.length; i++) {
                Vector part = penalties.get(i).of(v);
                curvature += l2[i] * part.dot(part);
            }
            return curvature;
        }

        @Override
        public void statistics(long seed, StatisticsSink sink) {
            super.statistics(
                    seed,
                    (draws, share) -> sink.accept(
                            draws.stream()
                                    .map(draw -> draw.withRidge(ridge(draw.layer())))
                                    .toList(),
                            share));
        }

        private double ridge(WeightLayer layer) {
            return IntStream.range(0, l2.length)
                    .filter(i -> layer.offset() >= penalties.get(i).offset()
                            && layer.offset()
                                    < penalties.get(i).offset()
                                            + penalties.get(i).length())
                    .mapToDouble(i -> l2[i])
                    .sum();
        }
    }

    private double[] now(Function<Penalty, DoubleSupplier> coefficient) {
        return penalties.stream()
                .map(coefficient)
                .mapToDouble(DoubleSupplier::getAsDouble)
                .toArray();
    }

    private Vector signs(Penalty penalty, Vector x) {
        if (signs == null) {
            signs = x.zerosLike();
        }
        Vector w = penalty.of(x);
        Vector out = penalty.of(signs);
        x.kernels().map(w.length(), at -> at.write(out, at.read(w).sign()));
        return out;
    }

    @Override
    public void close() {
        objective.close();
        if (signs != null) {
            signs.close();
        }
    }
}
