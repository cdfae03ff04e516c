package org.cubic4j.internal.app.job.quality;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.apache.commons.math3.util.MathArrays;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Ridge regression, or logistic regression for classes: the summed loss plus half the weights' squares. L-BFGS fits it
 * (Nocedal and Wright, Algorithm 7.4), since a yardstick should owe nothing to the methods that it judges.
 */
final class LinearModel {
    private static final int MOST_EVALUATIONS = 150;
    private static final int PAIRS_KEPT = 10;
    private static final double TOLERANCE = 1e-4;
    private static final double ENOUGH = 1e-4;

    private final boolean classifies;
    private final INDArray centre;
    private final INDArray spread;
    private final INDArray weights;

    @SuppressWarnings("ArrayRecordComponent") // Neither leaves this class.
    private record Point(double[] weights, double loss, double[] gradient) {}

    @SuppressWarnings("ArrayRecordComponent")
    private record Pair(double[] step, double[] change, double product) {}

    LinearModel(DataSet rows, boolean classifies) {
        this.classifies = classifies;
        INDArray features = rows.getFeatures().castTo(DataType.DOUBLE);
        centre = features.mean(true, 0);
        // A model from elsewhere gets its numbers unscaled.
        spread = Transforms.max(features.std(false, 0).reshape(1, features.size(1)), 1);
        INDArray design = design(features);
        INDArray labels = rows.getLabels().castTo(DataType.DOUBLE);
        weights = matrix(fit(design, labels), design.size(1));
    }

    INDArray output(INDArray features) {
        return output(design(features), weights);
    }

    private INDArray output(INDArray design, INDArray at) {
        INDArray sums = design.mmul(at);
        return classifies ? Transforms.softmax(sums.dup('c'), false) : sums;
    }

    // The first column carries the intercept.
    private INDArray design(INDArray features) {
        return Nd4j.hstack(
                Nd4j.ones(DataType.DOUBLE, features.size(0), 1),
                features.castTo(DataType.DOUBLE).subRowVector(centre).diviRowVector(spread));
    }

    private static INDArray matrix(double[] entries, long rows) {
        return Nd4j.createFromArray(entries).reshape('c', rows, entries.length / rows);
    }

    private Point evaluate(double[] at, INDArray design, INDArray labels) {
        try (INDArray output = output(design, matrix(at, design.size(1)));
                INDArray error = output.sub(labels)) {
            double loss = classifies
                    ? -Transforms.log(output.muli(labels).sum(1), false)
                            .sumNumber()
                            .doubleValue()
                    : Math.pow(error.norm2Number().doubleValue(), 2) / 2;
            double[] gradient =
                    Nd4j.gemm(design, error, true, false).dup('c').data().asDouble();
            for (int i = labels.columns(); i < at.length; i++) {
                loss += at[i] * at[i] / 2;
                gradient[i] += at[i];
            }
            return new Point(at, loss, gradient);
        }
    }

    private double[] fit(INDArray design, INDArray labels) {
        Point here = evaluate(new double[design.columns() * labels.columns()], design, labels);
        double enough = TOLERANCE * MathArrays.safeNorm(here.gradient);
        Deque<Pair> pairs = new ArrayDeque<>();
        double length = 1;
        for (int i = 0; i < MOST_EVALUATIONS && MathArrays.safeNorm(here.gradient) > enough; i++) {
            double[] step = MathArrays.scale(-length, direction(here.gradient, pairs, design.rows()));
            Point next = evaluate(MathArrays.ebeAdd(here.weights, step), design, labels);
            if (!(next.loss <= here.loss + ENOUGH * dot(step, here.gradient))) {
                length /= 4;
                continue;
            }
            double[] change = MathArrays.ebeSubtract(next.gradient, here.gradient);
            if (dot(step, change) > 0) {
                pairs.addFirst(new Pair(step, change, dot(step, change)));
            }
            if (pairs.size() > PAIRS_KEPT) {
                pairs.removeLast();
            }
            here = next;
            length = 1;
        }
        return here.weights;
    }

    private static double[] direction(double[] gradient, Deque<Pair> newestFirst, int rows) {
        double[] direction = gradient;
        Deque<Double> shares = new ArrayDeque<>();
        for (Pair pair : newestFirst) {
            shares.push(dot(pair.step, direction) / pair.product);
            direction = MathArrays.ebeSubtract(direction, MathArrays.scale(shares.element(), pair.change));
        }
        Pair newest = newestFirst.peekFirst();
        direction = MathArrays.scale(
                newest == null ? 1.0 / rows : newest.product / dot(newest.change, newest.change), direction);
        for (Iterator<Pair> oldestFirst = newestFirst.descendingIterator(); oldestFirst.hasNext(); ) {
            Pair pair = oldestFirst.next();
            double share = shares.pop() - dot(pair.change, direction) / pair.product;
            direction = MathArrays.ebeAdd(direction, MathArrays.scale(share, pair.step));
        }
        return direction;
    }

    private static double dot(double[] a, double[] b) {
        double sum = 0;
        for (int i = 0; i < a.length; i++) {
            sum += a[i] * b[i];
        }
        return sum;
    }
}
