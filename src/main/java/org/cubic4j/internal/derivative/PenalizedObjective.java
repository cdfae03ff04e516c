package org.cubic4j.internal.derivative;

import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Penalty;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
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
        Expansion expansion = objective.expand(x, sample);
        double[] l1 = penalties.stream()
                .mapToDouble(penalty -> penalty.l1().getAsDouble())
                .toArray();
        double[] l2 = penalties.stream()
                .mapToDouble(penalty -> penalty.l2().getAsDouble())
                .toArray();
        return new Expansion() {
            @Override
            public double loss() {
                return expansion.loss() + penalty();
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
                expansion.gradient(out);
                addL2Times(x, out);
                for (int i = 0; i < l1.length; i++) {
                    if (l1[i] != 0) {
                        penalties.get(i).of(out).add(l1[i], signs(penalties.get(i), x));
                    }
                }
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                expansion.hessianTimes(v, out);
                addL2Times(v, out);
            }

            @Override
            public GaussNewton gaussNewton() {
                return new PenalizedForms(expansion.gaussNewton(), penalties, l2, this::penalty);
            }

            private void addL2Times(Vector v, Vector out) {
                for (int i = 0; i < l2.length; i++) {
                    penalties.get(i).of(out).add(l2[i], penalties.get(i).of(v));
                }
            }

            @Override
            public void close() {
                expansion.close();
            }
        };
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

    private static final class PenalizedForms implements GaussNewton {
        private final GaussNewton forms;
        private final List<Penalty> penalties;
        private final double[] l2;
        private final DoubleSupplier penalty;

        PenalizedForms(GaussNewton forms, List<Penalty> penalties, double[] l2, DoubleSupplier penalty) {
            this.forms = forms;
            this.penalties = penalties;
            this.l2 = l2;
            this.penalty = penalty;
        }

        @Override
        public double unclippedLoss() {
            return forms.unclippedLoss() + penalty.getAsDouble();
        }

        @Override
        public double labelSize() {
            return forms.labelSize();
        }

        @Override
        public double curvatureAlong(Vector v) {
            double curvature = forms.curvatureAlong(v);
            for (int i = 0; i < l2.length; i++) {
                Vector part = penalties.get(i).of(v);
                curvature += l2[i] * part.dot(part);
            }
            return curvature;
        }

        @Override
        public List<LayerStatistics> statistics(long seed) {
            return forms.statistics(seed).stream()
                    .map(of -> new LayerStatistics(of.layer(), of.inputs(), of.ones(), of.slopes(), ridge(of.layer())))
                    .toList();
        }

        private double ridge(WeightLayer layer) {
            return IntStream.range(0, l2.length)
                    .filter(i -> penalties.get(i).offset() == layer.offset())
                    .mapToDouble(i -> l2[i])
                    .sum();
        }
    }
}
