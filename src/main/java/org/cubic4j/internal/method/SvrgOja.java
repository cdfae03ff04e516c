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
 * al. (2017), which it names but does not define, so this is a reconstruction. A cycle costs a snapshot's gradient,
 * again after a move, two gradients for each example of the epoch, and Oja's products. A snapshot is spread over steps
 * that do not move, one for each of its samples, so that a sampler can stop at any budget. Holds four vectors.
 *
 * @param stepSize of both SVRG and Oja's iteration
 * @param rho the Hessian's Lipschitz constant: curvature c is followed for a length |c|/rho
 * @param tolerance stop at the whole data's gradient below this, if no curvature under -sqrt(tolerance)/2 was found
 */
public record SvrgOja(double stepSize, double rho, double tolerance, Schedule schedule) implements Method {
    /**
     * How a cycle spends its oracle calls.
     *
     * @param snapshot the share of the data whose gradient anchors an epoch, and whose loss judges a curvature step
     * @param epoch the examples that an epoch draws, as a share of the data
     */
    public record Schedule(double snapshot, double epoch, int ojaSteps) {
        public static final Schedule WHOLE_DATA = new Schedule(1, 1, Oja.USUAL_STEPS);
    }

    public SvrgOja {
        Checks.positive("The step size", stepSize);
        Checks.positive("rho", rho);
    }

    public SvrgOja(double stepSize, double rho, double tolerance) {
        this(stepSize, rho, tolerance, Schedule.WHOLE_DATA);
    }

    public SvrgOja(double stepSize, double rho, Schedule schedule) {
        this(stepSize, rho, 1e-6, schedule);
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        return new Cycle<>(this, objective, x, seed);
    }

    private enum Phase {
        SNAPSHOT,
        EPOCH,
        CURVATURE
    }

    private static final class Cycle<S extends Sample> implements Run<S> {
        private final SvrgOja settings;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final long seed;
        private final VarianceReduction<S> reduction;
        private final Vector snapshotGradient;
        private final Vector direction;
        private final Vector scratch;
        private Phase phase = Phase.SNAPSHOT;
        private boolean searchIsDue;
        private List<Integer> parts = List.of();
        private long snapshotSize;
        private int partsDone;
        private long examplesLeft;
        private double snapshotLoss;

        Cycle(SvrgOja settings, CountingObjective<S> objective, Vector x, long seed) {
            this.settings = settings;
            this.objective = objective;
            this.x = x;
            this.seed = seed;
            reduction = new VarianceReduction<>(objective, x);
            snapshotGradient = reduction.mean;
            direction = reduction.direction;
            scratch = reduction.scratch;
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            return switch (phase) {
                case SNAPSHOT -> addToSnapshot(number, samples.wholeData());
                case EPOCH -> varianceReducedStep(number, samples.forGradient());
                case CURVATURE -> followCurvature(number, samples);
            };
        }

        private StepReport addToSnapshot(long number, List<S> data) {
            if (data.isEmpty()) {
                throw new IllegalArgumentException("SVRG needs the whole data, which a stream of batches cannot give");
            }
            if (partsDone == 0) {
                reduction.anchor.set(1, x);
                snapshotGradient.setZero();
                snapshotLoss = 0;
                parts = chooseParts(number, data.size());
                snapshotSize = parts.stream().mapToLong(i -> data.get(i).size()).sum();
                examplesLeft = Math.round(settings.schedule.epoch
                        * data.stream().mapToLong(Sample::size).sum());
            }
            S part = data.get(parts.get(partsDone++));
            double weight = (double) part.size() / snapshotSize;
            double loss = objective.gradient(x, part, scratch);
            snapshotGradient.add(weight, scratch);
            snapshotLoss += weight * loss;
            if (partsDone == parts.size()) {
                partsDone = 0;
                phase = searchIsDue ? Phase.CURVATURE : Phase.EPOCH;
            }
            return StepRecord.plain(number, loss, scratch.norm(), 0, objective.oracleCalls());
        }

        private List<Integer> chooseParts(long number, int count) {
            return Seeds.generator(seed, "snapshot", number)
                    .ints(0, count)
                    .distinct()
                    .limit((long) Math.ceil(settings.schedule.snapshot * count))
                    .sorted()
                    .boxed()
                    .toList();
        }

        private StepReport varianceReducedStep(long number, S sample) {
            double loss = reduction.estimate(sample);
            double norm = direction.norm();
            Checks.finiteStep("SVRG", settings.stepSize, loss, settings.stepSize * norm);
            x.add(-settings.stepSize, direction);
            examplesLeft -= sample.size();
            if (examplesLeft <= 0) {
                phase = Phase.SNAPSHOT;
                searchIsDue = true;
            }
            return StepRecord.plain(number, loss, norm, settings.stepSize * norm, objective.oracleCalls());
        }

        private StepReport followCurvature(long number, Samples<S> samples) {
            double curvature = new Oja(settings.stepSize, settings.schedule.ojaSteps)
                    .search(objective, x, samples, Seeds.derive(seed, "oja", number), direction, scratch);
            double norm = snapshotGradient.norm();
            boolean negative = curvature <= -Math.sqrt(settings.tolerance) / 2;
            double length = negative ? -curvature / settings.rho : 0;
            boolean moved = false;
            if (negative) {
                scratch.set(1, x);
                scratch.add(direction.dot(snapshotGradient) >= 0 ? -length : length, direction);
                moved = lossOnSnapshot(scratch, samples.wholeData()) < snapshotLoss;
            }
            if (moved) {
                x.set(1, scratch);
            }
            // The snapshot still serves the next epoch if x has stayed.
            phase = moved ? Phase.SNAPSHOT : Phase.EPOCH;
            searchIsDue = false;
            boolean converged = parts.size() == samples.wholeData().size()
                    && !negative
                    && Double.isFinite(curvature)
                    && norm <= settings.tolerance;
            return new StepRecord(
                    number,
                    snapshotLoss,
                    norm,
                    settings.rho,
                    length,
                    moved,
                    objective.oracleCalls(),
                    converged ? Optional.of(StopReason.CONVERGED) : Optional.empty());
        }

        private double lossOnSnapshot(Vector point, List<S> data) {
            double sum = 0;
            for (int i : parts) {
                sum += data.get(i).size() * objective.loss(point, data.get(i));
            }
            return sum / snapshotSize;
        }

        @Override
        public void close() {
            reduction.close();
        }
    }
}
