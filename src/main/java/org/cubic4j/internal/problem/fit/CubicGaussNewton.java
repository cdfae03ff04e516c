package org.cubic4j.internal.problem.fit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.LeastSquaresFit;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.problem.Minimization;
import org.cubic4j.internal.problem.fit.Linearisation.Move;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One fit, by ARC on the model |r + J s|^2 + (rho/6)|s|^3, with each parameter in a unit of its own. It converges where
 * the Gauss-Newton step of a precise Jacobian is negligible, and no trial point along a flat direction is lower.
 */
public final class CubicGaussNewton {
    private static final Logger LOG = LoggerFactory.getLogger(CubicGaussNewton.class);
    private static final double EPSILON = Math.ulp(1.0);
    private static final double ENOUGH = 1e-3;
    private static final double GOOD = 0.75;
    private static final double WIDTHS = 100;
    // Shares of the sum of squares that a step may still gain: near the answer, at it, and at it if no step succeeds.
    private static final double NEAR = 1e-7;
    private static final double SETTLED = 1e-11;
    private static final double NOISY = 1e-8;
    private static final double DIGITS = 1e-7;
    private static final int MOST_REFUSALS = 40;
    private static final int LONGEST_PROBE = 20;
    private static final int SHORTEST_PROBE = -8;

    private final Residuals residuals;
    private final Minimization settings;
    private final JacobianDifferences differences;
    // The greatest size that each parameter has had, or 1 if it started at 0.
    private final double[] largest;
    private final double firstNorm;
    private double[] point;
    private double[] here;
    private double value;
    private double rho = Double.NaN;
    private boolean precise;
    private int refusals;
    private long steps;
    private Slopes slopes;

    /** The Jacobian at the point, in the units that limit a step, and with columns of equal length to judge it by. */
    private final class Slopes {
        final double[][] columns;
        final double[] norms;
        final boolean finite;
        final boolean precise;
        final Linearisation limited;
        final Linearisation balanced;

        Slopes(double[][] found, boolean precise) {
            this.precise = precise;
            finite = Arrays.stream(found).allMatch(column -> Double.isFinite(MathArrays.safeNorm(column)));
            columns = finite ? found : new double[found.length][here.length];
            norms = Arrays.stream(columns).mapToDouble(MathArrays::safeNorm).toArray();
            double[] units = new double[norms.length];
            // The size of a date, or of a narrow peak's centre, is no measure of how far it may move.
            Arrays.setAll(
                    units,
                    j -> Math.min(
                            size(j, Math.sqrt(value) / norms[j]),
                            norms[j] * firstNorm > 0 ? WIDTHS * firstNorm / norms[j] : 1));
            limited = new Linearisation(columns, units, EPSILON);
            balanced = new Linearisation(
                    columns,
                    IntStream.range(0, norms.length)
                            .mapToDouble(j -> norms[j] > 1e-150 ? 1 / norms[j] : largest[j])
                            .toArray(),
                    residuals.hasJacobian() ? 1e-13 : 1e-9);
        }

        /** About the size of the model's values, whose rounding the residuals share. */
        double magnitude() {
            return Math.sqrt(value) + MathArrays.safeNorm(MathArrays.ebeMultiply(norms, point));
        }
    }

    private CubicGaussNewton(Residuals residuals, double[] start, Minimization settings) {
        this.residuals = residuals;
        this.settings = settings;
        point = start.clone();
        here = residuals.atTheStart(point);
        firstNorm = MathArrays.safeNorm(here);
        value = firstNorm * firstNorm;
        differences = new JacobianDifferences(residuals, start.length);
        largest = Arrays.stream(start)
                .map(entry -> entry == 0 ? 1 : Math.abs(entry))
                .toArray();
        precise = residuals.hasJacobian();
        slopes = differentiate(largest);
    }

    public static LeastSquaresFit fit(Residuals residuals, double[] start, Minimization settings) {
        settings.algorithmSettings().requireFitForLeastSquares();
        return new CubicGaussNewton(residuals, start, settings).run();
    }

    private LeastSquaresFit run() {
        Optional<StopReason> stop = Optional.empty();
        while (stop.isEmpty() && steps < settings.maxSteps() && residuals.calls() < settings.maxOracleCalls()) {
            steps++;
            StepReport report = step();
            settings.listener().accept(report);
            stop = report.stopReason();
        }
        int freedom = here.length - slopes.balanced.rank();
        FitResult result = new FitResult(
                value,
                stop.orElse(steps >= settings.maxSteps() ? StopReason.STEP_LIMIT : StopReason.ORACLE_LIMIT),
                point,
                gradientNorm(),
                steps,
                residuals.calls(),
                residuals.values(),
                FitResult.covarianceOf(slopes.balanced, point.length, freedom > 0 ? value / freedom : Double.NaN),
                slopes.balanced.undetermined(),
                freedom);
        if (!result.undetermined().isEmpty()) {
            LOG.warn("The fit ended as {}", result);
        }
        return result;
    }

    private StepReport step() {
        if (!slopes.finite) {
            return stop(StopReason.NOT_FINITE);
        }
        Move newton = slopes.balanced.gaussNewton(here);
        if (!slopes.precise
                && (newton.gain() <= noise()
                        || refusals >= MOST_REFUSALS / 4
                        || (refusals > 0 && newton.gain() <= NEAR * value))) {
            precise = true;
            rho = Double.NaN;
            differentiateAgain();
            return step();
        }
        double tolerance = settings.algorithmSettings().tolerance();
        boolean settled = (slopes.precise && isNegligible(newton)) || (tolerance > 0 && gradientNorm() <= tolerance);
        if (settled || refusals >= MOST_REFUSALS) {
            return searchFlatDirections().orElseGet(() -> settled ? finish(newton) : stop(StopReason.STALLED));
        }
        precise |= newton.gain() <= NEAR * value;
        return attempt();
    }

    // What rounding in the residuals does to the sum of their squares.
    private double noise() {
        double shift = 2 * EPSILON * slopes.magnitude();
        return shift * (shift + Math.sqrt(value));
    }

    private boolean isNegligible(Move newton) {
        double shift = 2 * EPSILON * slopes.magnitude();
        if (refusals > 0 || newton.gain() <= shift * shift) {
            return newton.gain() <= Math.max(NOISY * value, 10 * noise());
        }
        double variance = value / Math.max(1, here.length - slopes.balanced.rank());
        return newton.gain() <= SETTLED * value
                && IntStream.range(0, point.length)
                        .allMatch(j -> Math.abs(newton.step()[j])
                                <= DIGITS
                                        * Math.max(
                                                Math.abs(point[j]),
                                                Math.sqrt(variance * slopes.balanced.inverse(j, j))));
    }

    private StepReport attempt() {
        // The first step changes the parameters by no more than about their units.
        rho = Double.isNaN(rho)
                ? Math.max(
                        Double.MIN_NORMAL, 2 * slopes.limited.gaussNewton(here).gain())
                : rho;
        Move move = slopes.limited.cubic(here, rho);
        double[] trial = MathArrays.ebeAdd(point, move.step());
        double[] there = residualsAt(trial);
        if (value - squares(there) < GOOD * move.gain()
                && move.gain() > NEAR * value
                && JacobianDifferences.isFinite(there)) {
            // A second-order correction follows a bent valley, for far less than another Jacobian costs.
            Move correction = slopes.limited.correction(move, here, there);
            double[] bent = MathArrays.ebeAdd(trial, correction.step());
            double[] further = correction.length() <= move.length() / 2 ? residualsAt(bent) : there;
            if (squares(further) < squares(there)) {
                trial = bent;
                there = further;
            }
        }
        double gain = value - squares(there);
        boolean accepted = gain > 0 && gain >= ENOUGH * move.gain();
        StepReport report = report(MathArrays.ebeSubtract(trial, point), accepted, Optional.empty());
        double cube = Math.pow(move.length(), 3);
        if (accepted) {
            rho /= gain < GOOD * move.gain() || rho * cube <= EPSILON * move.gain() ? 1 : 10;
            moveTo(trial, there);
            differentiateAgain();
        } else {
            // The rho that would have predicted this value, unless that shortens the step more than tenfold.
            double fitting = 6 * Math.min(move.gain() - gain, 10 * move.gain()) / cube;
            rho = Math.min(Double.MAX_VALUE * EPSILON, fitting > rho ? rho + fitting : 2 * rho);
            refusals++;
        }
        return report;
    }

    // The last step is too short to change the Jacobian.
    private StepReport finish(Move newton) {
        double[] trial = MathArrays.ebeAdd(point, newton.step());
        double[] there = residualsAt(trial);
        boolean accepted = squares(there) <= value + Math.min(noise(), SETTLED * value) && isNegligible(newton);
        StepReport report = report(newton.step(), accepted, Optional.of(StopReason.CONVERGED));
        if (accepted) {
            moveTo(trial, there);
        }
        return report;
    }

    // J'J knows nothing of the way down from a saddle, such as a product of two parameters that start at 0.
    private Optional<StepReport> searchFlatDirections() {
        List<double[]> flat = slopes.balanced.flatDirections();
        List<double[]> directions = new ArrayList<>(flat);
        if (flat.size() > 1) {
            SplittableRandom random = new SplittableRandom(settings.seed());
            List<double[]> parts = flat.stream()
                    .map(direction -> MathArrays.scale(random.nextDouble(0.5, 1), stretched(direction)))
                    .toList();
            double[] sum = parts.stream().reduce(MathArrays::ebeAdd).orElseThrow();
            directions.add(sum);
            // Turning one factor round gives a product its other sign.
            parts.forEach(part -> directions.add(MathArrays.ebeSubtract(sum, MathArrays.scale(2, part))));
        }
        return directions.stream()
                .map(this::stretched)
                .flatMap(direction -> Stream.of(direction, MathArrays.scale(-1, direction)))
                .map(this::searchAlong)
                .flatMap(Optional::stream)
                .findFirst();
    }

    private double[] stretched(double[] direction) {
        return MathArrays.scale(0.9 / MathArrays.safeNorm(MathArrays.ebeDivide(direction, largest)), direction);
    }

    // Longer steps while the sum stays level, and then shorter ones.
    private Optional<StepReport> searchAlong(double[] direction) {
        for (int power = 0; power >= SHORTEST_PROBE; ) {
            double[] trial = MathArrays.ebeAdd(point, MathArrays.scale(Math.scalb(1.0, 2 * power), direction));
            double[] there = residualsAt(trial);
            if (squares(there) > value + noise() && JacobianDifferences.isFinite(there)) {
                // Down to the floor of a valley that is narrow or bent.
                trial = MathArrays.ebeAdd(
                        trial, slopes.balanced.gaussNewton(there).step());
                there = residualsAt(trial);
            }
            if (squares(there) < value - Math.max(NEAR * value, 100 * noise())) {
                StepReport report = report(MathArrays.ebeSubtract(trial, point), true, Optional.empty());
                rho = Double.NaN;
                moveTo(trial, there);
                differentiateAgain();
                return Optional.of(report);
            }
            boolean goesOn = power >= 0 && power < LONGEST_PROBE && squares(there) <= value + noise();
            power = goesOn ? power + 1 : Math.min(power, 0) - 1;
        }
        return Optional.empty();
    }

    private double[] residualsAt(double[] trial) {
        return JacobianDifferences.isFinite(trial) ? residuals.at(trial) : MathArrays.scale(Double.NaN, here);
    }

    private static double squares(double[] entries) {
        double norm = MathArrays.safeNorm(entries);
        return JacobianDifferences.isFinite(entries) ? norm * norm : Double.POSITIVE_INFINITY;
    }

    private void moveTo(double[] trial, double[] there) {
        point = trial;
        here = there;
        value = squares(there);
        Arrays.setAll(largest, j -> Math.max(largest[j], Math.abs(trial[j])));
    }

    // A parameter's own size, or for one near 0 the distance over which it changes the residuals markedly.
    private double size(int parameter, double reach) {
        return Math.max(
                Math.abs(point[parameter]), reach > 0 ? Math.min(largest[parameter], reach) : largest[parameter]);
    }

    private void differentiateAgain() {
        double magnitude = slopes.magnitude();
        slopes = differentiate(IntStream.range(0, point.length)
                .mapToDouble(j -> size(j, magnitude / slopes.norms[j]))
                .toArray());
        refusals = 0;
    }

    private Slopes differentiate(double[] sizes) {
        return new Slopes(
                residuals.hasJacobian()
                        ? residuals.columns(point)
                        : IntStream.range(0, point.length)
                                .mapToObj(j -> differences.column(point, here, j, sizes[j], precise))
                                .toArray(double[][]::new),
                precise);
    }

    private double gradientNorm() {
        return !slopes.finite
                ? Double.NaN
                : 2
                        * MathArrays.safeNorm(Arrays.stream(slopes.columns)
                                .mapToDouble(column -> MathArrays.linearCombination(column, here))
                                .toArray());
    }

    private StepReport stop(StopReason reason) {
        return report(new double[1], false, Optional.of(reason));
    }

    private StepReport report(double[] step, boolean accepted, Optional<StopReason> stop) {
        return new StepRecord(
                steps,
                value,
                gradientNorm(),
                Double.isNaN(rho) ? 0 : rho,
                MathArrays.safeNorm(step),
                accepted,
                residuals.calls(),
                stop);
    }
}
