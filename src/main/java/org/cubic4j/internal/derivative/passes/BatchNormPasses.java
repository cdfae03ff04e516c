package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Power;
import org.jspecify.annotations.Nullable;

/**
 * y = gain u + shift, where u = r (z - mean z) and r = 1 / sqrt(variance + epsilon) in each column. The Jacobian of u
 * is r J, with the symmetric J t = t - mean(t) - u mean(u t). So each pass takes two means in one sweep and applies
 * them in another, and nothing is kept but a few numbers for each column.
 */
final class BatchNormPasses implements Passes {
    private static final Power INVERSE_ROOT = new Power(-0.5);

    private final Device device;
    private final Signal in;
    private final Signal out;
    private final @Nullable Weights gain;
    private final @Nullable Weights shift;
    private final double epsilon;
    private final Vector allParameters;
    private final int rows;
    private final int columns;
    private final Matrix ones;
    private final Matrix zeros;
    private final Matrix mean;
    private final Matrix variance;
    private final Matrix inverseDeviation;
    // gain r, and its tangent.
    private final Matrix factor;
    private final Matrix factorTangent;
    // What a pass multiplies z - mean z and the tangent of z by, and what it adds.
    private final Matrix ofCentred;
    private final Matrix ofInputTangent;
    private final Matrix constant;
    private final Means ofAdjoint;
    private final Means ofTangent;
    // The tangents of ofAdjoint.
    private final Means ofAdjointTangent;
    private final List<LayerUse> uses = new ArrayList<>();

    /** mean(t) and mean(u t) for some t. */
    private record Means(Matrix plain, Matrix weighted) {}

    BatchNormPasses(Op.BatchNorm op, Buffers buffers, Vector allParameters) {
        this.allParameters = allParameters;
        device = buffers.device;
        in = buffers.input(op.in());
        out = buffers.of(op.out());
        gain = op.gain();
        shift = op.shift();
        epsilon = op.epsilon();
        rows = in.value().rows();
        columns = in.value().columns();
        ones = buffers.ones(columns);
        zeros = perColumn(buffers);
        mean = perColumn(buffers);
        variance = perColumn(buffers);
        inverseDeviation = perColumn(buffers);
        factor = perColumn(buffers);
        factorTangent = perColumn(buffers);
        ofCentred = perColumn(buffers);
        ofInputTangent = perColumn(buffers);
        constant = perColumn(buffers);
        ofAdjoint = new Means(perColumn(buffers), perColumn(buffers));
        ofTangent = new Means(perColumn(buffers), perColumn(buffers));
        ofAdjointTangent = new Means(perColumn(buffers), perColumn(buffers));
        addUse(gain, true, op.in().size(0), buffers);
        addUse(shift, false, op.in().size(0), buffers);
    }

    private Matrix perColumn(Buffers buffers) {
        return buffers.forward.matrix(1, columns);
    }

    // Each example has one slope for each column: the sum over its positions.
    private void addUse(@Nullable Weights weights, boolean multiplies, int examples, Buffers buffers) {
        if (weights != null && weights.trained()) {
            Matrix slopes = buffers.statistics.matrix(examples, columns);
            uses.add(new LayerUse(
                    weights.layer(),
                    new LayerUse.Stored(buffers.ones(examples)),
                    slopes,
                    () -> sweep(at -> {
                        Term adjoint = at.read(out.adjoint());
                        at.writeSums(slopes, multiplies ? adjoint.times(standardised(at)) : adjoint);
                    })));
        }
    }

    @Override
    public List<LayerUse> uses() {
        return uses;
    }

    Matrix mean() {
        return mean;
    }

    Matrix variance() {
        return variance;
    }

    @Override
    public void forward(Vector x) {
        sweep(at -> at.writeSums(mean, at.read(in.value())));
        mean.scale(1.0 / rows);
        sweep(at -> at.writeSums(variance, centred(at).squared()));
        variance.scale(1.0 / rows);
        device.map(
                columns,
                at -> at.write(
                        inverseDeviation, INVERSE_ROOT.value(at.read(variance).shifted(epsilon))));
        factor.setProduct(inverseDeviation, value(gain, x, ones));
        Vector shifts = value(shift, x, zeros);
        sweep(at -> at.write(
                out.value(), centred(at).times(at.readPerColumn(factor)).plus(at.readPerColumn(shifts))));
    }

    @Override
    public void backward(Vector x) {
        average(out.adjoint(), ofAdjoint);
        if (in.varies()) {
            device.map(
                    columns,
                    at -> setCoefficients(
                            at,
                            times(at, factor, ofAdjoint.weighted).scaled(-1),
                            times(at, factor, ofAdjoint.plain).scaled(-1)));
            sweep(at -> in.passAdjoint(at, commonTerms(at).plus(scaled(at, out.adjoint(), factor))));
        }
    }

    @Override
    public void gradient(Vector gradient) {
        writeShares(ofAdjoint, gradient);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        if (in.varies()) {
            average(in.valueTangent(), ofTangent);
        }
        Vector gains = tangent(gain, v);
        Vector shifts = tangent(shift, v);
        device.map(
                columns,
                at -> setCoefficients(
                        at,
                        at.read(gains).minus(times(at, factor, ofTangent.weighted)),
                        at.read(shifts).minus(times(at, factor, ofTangent.plain))));
        sweep(at -> at.write(
                out.valueTangent(),
                in.varies() ? commonTerms(at).plus(scaled(at, in.valueTangent(), factor)) : commonTerms(at)));
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        sweep(at -> {
            Term tangent = at.read(out.adjointTangent());
            Term weighted = tangent.times(centred(at));
            at.writeSums(ofAdjointTangent.plain, tangent);
            at.writeSums(
                    ofAdjointTangent.weighted,
                    in.varies()
                            ? weighted.plus(at.read(out.adjoint())
                                    .times(at.read(in.valueTangent()).minus(at.readPerColumn(ofTangent.plain))))
                            : weighted);
        });
        finish(ofAdjointTangent);
        // The last term of the tangent of u, which is r J t.
        device.map(
                columns,
                at -> at.write(
                        ofAdjointTangent.weighted,
                        at.read(ofAdjointTangent.weighted)
                                .minus(times(at, ofAdjoint.weighted, ofTangent.weighted)
                                        .times(at.read(inverseDeviation)))));
        writeShares(ofAdjointTangent, product);
        if (in.varies()) {
            passAdjointTangent(tangent(gain, v));
        }
    }

    // The product rule on (gain r) J adjoint. The tangent of r is -r r mean(u t).
    private void passAdjointTangent(Vector gains) {
        device.map(columns, at -> {
            Term r = at.read(inverseDeviation);
            Term moved =
                    at.read(gains).minus(times(at, factor, ofTangent.weighted)).times(r);
            Term turned = times(at, factor, ofAdjoint.weighted).times(r);
            at.write(factorTangent, moved);
            at.write(ofInputTangent, turned.scaled(-1));
            setCoefficients(
                    at,
                    turned.times(at.read(ofTangent.weighted))
                            .minus(moved.times(at.read(ofAdjoint.weighted)))
                            .minus(times(at, factor, ofAdjointTangent.weighted)),
                    turned.times(at.read(ofTangent.plain))
                            .minus(moved.times(at.read(ofAdjoint.plain)))
                            .minus(times(at, factor, ofAdjointTangent.plain)));
        });
        sweep(at -> in.passAdjointTangent(
                at,
                commonTerms(at)
                        .plus(scaled(at, out.adjointTangent(), factor))
                        .plus(scaled(at, out.adjoint(), factorTangent))
                        .plus(scaled(at, in.valueTangent(), ofInputTangent))));
    }

    /** Makes {@link #commonTerms} give this multiple of u, plus this. */
    private void setCoefficients(Formula.Operands at, Term ofStandardised, Term added) {
        at.write(ofCentred, ofStandardised.times(at.read(inverseDeviation)));
        at.write(constant, added);
    }

    private Term commonTerms(ColumnFormula.Operands at) {
        return centred(at).times(at.readPerColumn(ofCentred)).plus(at.readPerColumn(constant));
    }

    private static Term times(Formula.Operands at, Vector left, Vector right) {
        return at.read(left).times(at.read(right));
    }

    private static Term scaled(ColumnFormula.Operands at, Matrix source, Vector perColumn) {
        return at.read(source).times(at.readPerColumn(perColumn));
    }

    private Term centred(ColumnFormula.Operands at) {
        return at.read(in.value()).minus(at.readPerColumn(mean));
    }

    private Term standardised(ColumnFormula.Operands at) {
        return centred(at).times(at.readPerColumn(inverseDeviation));
    }

    private void average(Matrix source, Means means) {
        sweep(at -> {
            Term t = at.read(source);
            at.writeSums(means.plain, t);
            at.writeSums(means.weighted, t.times(centred(at)));
        });
        finish(means);
    }

    /** Turns the sums of t and of (z - mean z) t into the means. */
    private void finish(Means sums) {
        device.map(columns, at -> {
            at.write(sums.plain, at.read(sums.plain).scaled(1.0 / rows));
            at.write(sums.weighted, times(at, sums.weighted, inverseDeviation).scaled(1.0 / rows));
        });
    }

    private void writeShares(Means means, Vector target) {
        if (gain != null && gain.trained()) {
            gain.layer().weights(target).set(rows, means.weighted);
        }
        if (shift != null && shift.trained()) {
            shift.layer().weights(target).set(rows, means.plain);
        }
    }

    private Vector value(@Nullable Weights weights, Vector x, Vector otherwise) {
        return weights == null ? otherwise : weights.layer().weights(weights.trained() ? x : allParameters);
    }

    private Vector tangent(@Nullable Weights weights, Vector v) {
        return weights != null && weights.trained() ? weights.layer().weights(v) : zeros;
    }

    private void sweep(ColumnFormula formula) {
        device.mapColumns(rows, columns, formula);
    }
}
