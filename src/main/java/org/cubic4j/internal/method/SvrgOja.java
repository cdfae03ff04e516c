package org.cubic4j.internal.method;

import java.util.List;
import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/**
 * Epochs of SVRG with a search for negative curvature by Oja's method between them: the paper's baseline from Reddi et
 * al. (2017), which it names but does not define, so this is a reconstruction. A cycle on n examples costs 3n oracle
 * calls and 101 Hessian samples. A pass over the data is spread over steps that do not move, one for
 * each of its samples, so that a driver can stop at any budget. Holds four vectors.
 *
 * @param stepSize of both SVRG and Oja's iteration
 * @param rho the Hessian's Lipschitz constant: curvature c is followed for a length |c|/rho
 * @param tolerance stop at a gradient below this, if no curvature under -sqrt(tolerance)/2 was found
 */
public record SvrgOja(double stepSize, double rho, double tolerance) implements Method {
    public SvrgOja {
        Checks.positive("The step size", stepSize);
        Checks.positive("rho", rho);
    }

    public SvrgOja(double stepSize, double rho) {
        this(stepSize, rho, 1e-6);
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        return new Cycle<>(this, objective, x, seed);
    }

    private enum Phase {
        FULL_GRADIENT,
        EPOCH,
        CURVATURE
    }

    private static final class Cycle<S extends Sample> implements Run<S> {
        private final SvrgOja settings;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final long seed;
        private final VarianceReduction<S> reduction;
        private final Vector fullGradient;
        private final Vector direction;
        private final Vector scratch;
        private Phase phase = Phase.FULL_GRADIENT;
        private boolean searchIsDue;
        private int partsDone;
        private long examplesLeft;
        private double fullLoss;

        Cycle(SvrgOja settings, CountingObjective<S> objective, Vector x, long seed) {
            this.settings = settings;
            this.objective = objective;
            this.x = x;
            this.seed = seed;
            reduction = new VarianceReduction<>(objective, x);
            fullGradient = reduction.mean;
            direction = reduction.direction;
            scratch = reduction.scratch;
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            return switch (phase) {
                case FULL_GRADIENT -> addToFullGradient(number, samples.wholeData());
                case EPOCH -> varianceReducedStep(number, samples.forGradient());
                case CURVATURE -> followCurvature(number, samples);
            };
        }

        private StepReport addToFullGradient(long number, List<S> data) {
            if (data.isEmpty()) {
                throw new IllegalArgumentException("SVRG needs the whole data, which a stream of batches cannot give");
            }
            if (partsDone == 0) {
                reduction.anchor.set(1, x);
                fullGradient.setZero();
                fullLoss = 0;
                examplesLeft = data.stream().mapToLong(Sample::size).sum();
            }
            S part = data.get(partsDone++);
            double weight = (double) part.size() / examplesLeft;
            double loss = objective.gradient(x, part, scratch);
            fullGradient.add(weight, scratch);
            fullLoss += weight * loss;
            if (partsDone == data.size()) {
                partsDone = 0;
                phase = searchIsDue ? Phase.CURVATURE : Phase.EPOCH;
            }
            return Step.plain(number, loss, scratch.norm(), 0, objective.oracleCalls());
        }

        private StepReport varianceReducedStep(long number, S sample) {
            double loss = reduction.estimate(sample);
            double norm = direction.norm();
            Checks.finiteStep("SVRG", settings.stepSize, loss, settings.stepSize * norm);
            x.add(-settings.stepSize, direction);
            examplesLeft -= sample.size();
            if (examplesLeft <= 0) {
                phase = Phase.FULL_GRADIENT;
                searchIsDue = true;
            }
            return Step.plain(number, loss, norm, settings.stepSize * norm, objective.oracleCalls());
        }

        private StepReport followCurvature(long number, Samples<S> samples) {
            double curvature = new Oja(settings.stepSize)
                    .search(objective, x, samples, Seeds.derive(seed, "oja", number), direction, scratch);
            double norm = fullGradient.norm();
            boolean negative = curvature <= -Math.sqrt(settings.tolerance) / 2;
            double length = negative ? -curvature / settings.rho : 0;
            boolean moved = false;
            if (negative) {
                scratch.set(1, x);
                scratch.add(direction.dot(fullGradient) >= 0 ? -length : length, direction);
                moved = wholeLoss(scratch, samples.wholeData()) < fullLoss;
            }
            if (moved) {
                x.set(1, scratch);
            }
            // The full gradient still serves the next epoch if x has stayed.
            phase = moved ? Phase.FULL_GRADIENT : Phase.EPOCH;
            searchIsDue = false;
            boolean converged = !negative && Double.isFinite(curvature) && norm <= settings.tolerance;
            return new Step(
                    number,
                    fullLoss,
                    norm,
                    settings.rho,
                    length,
                    moved,
                    objective.oracleCalls(),
                    converged ? Optional.of(StopReason.CONVERGED) : Optional.empty());
        }

        private double wholeLoss(Vector point, List<S> data) {
            double sum = 0;
            for (S part : data) {
                sum += part.size() * objective.loss(point, part);
            }
            return sum / examplesLeft;
        }

        @Override
        public void close() {
            reduction.close();
        }
    }
}
