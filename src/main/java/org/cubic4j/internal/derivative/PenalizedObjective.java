package org.cubic4j.internal.derivative;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.jspecify.annotations.Nullable;

/** Adds L1 and L2 penalties to any engine. */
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
        return new Penalized(objective.expand(x, sample), x, sample.size());
    }

    private final class Penalized extends ForwardingExpansion {
        private final Vector x;
        private final double[] l1;
        private final double[] l2;
        private final int examples;
        private @Nullable Scalar penalty;

        Penalized(Expansion inner, Vector x, int examples) {
            super(inner);
            this.x = x;
            this.examples = examples;
            l1 = penalties.stream().mapToDouble(penalty -> penalty.l1(examples)).toArray();
            l2 = penalties.stream().mapToDouble(penalty -> penalty.l2(examples)).toArray();
        }

        @Override
        public void requestLosses() {
            super.requestLosses();
            penalty();
        }

        @Override
        public double loss() {
            Scalar added = penalty();
            return super.loss() + added.get();
        }

        @Override
        public double unclippedLoss() {
            Scalar added = penalty();
            return super.unclippedLoss() + added.get();
        }

        private Scalar penalty() {
            if (penalty == null) {
                List<Scalar> terms =
                        IntStream.range(0, l2.length).mapToObj(this::term).toList();
                penalty = () -> added(0, terms);
            }
            return penalty;
        }

        private Scalar term(int i) {
            Vector w = penalties.get(i).span().of(x);
            Scalar squares = w.dotLater(w);
            Scalar sizes = l1[i] == 0 ? Scalar.of(0) : w.dotLater(signs(penalties.get(i), x));
            return () -> l2[i] / 2 * squares.get() + l1[i] * sizes.get();
        }

        private static double added(double start, List<Scalar> terms) {
            return terms.stream().mapToDouble(Scalar::get).reduce(start, Double::sum);
        }

        @Override
        public void gradient(Vector out) {
            super.gradient(out);
            penalties.forEach(penalty -> penalty.addGradient(1, examples, x, out));
        }

        @Override
        public void hessianTimes(Vector v, Vector out) {
            super.hessianTimes(v, out);
            for (int i = 0; i < l2.length; i++) {
                penalties
                        .get(i)
                        .span()
                        .of(out)
                        .add(l2[i], penalties.get(i).span().of(v));
            }
        }

        @Override
        public double curvatureAlong(Vector v) {
            List<Scalar> terms = IntStream.range(0, l2.length)
                    .mapToObj(i -> {
                        Vector part = penalties.get(i).span().of(v);
                        return part.dotLater(part).times(l2[i]);
                    })
                    .toList();
            return added(super.curvatureAlong(v), terms);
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
                    .filter(i -> penalties.get(i).span().contains(layer.offset()))
                    .mapToDouble(i -> l2[i])
                    .sum();
        }
    }

    private Vector signs(Penalty penalty, Vector x) {
        if (signs == null) {
            signs = x.zerosLike();
        }
        Vector w = penalty.span().of(x);
        Vector out = penalty.span().of(signs);
        x.device().map(w.length(), at -> at.write(out, at.read(w).sign()));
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
