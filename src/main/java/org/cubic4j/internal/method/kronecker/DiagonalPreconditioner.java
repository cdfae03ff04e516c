package org.cubic4j.internal.method.kronecker;

import java.util.Iterator;
import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * A diagonal preconditioner for parameters of unknown structure: the norms of the Hessian's rows, which are the root
 * mean square of its products with normal noise (equilibration; Dauphin, de Vries and Bengio, 2015).
 */
final class DiagonalPreconditioner implements LayerPreconditioner {
    // A row may look empty on a small sample and not be, so each counts as at least this share of the typical one.
    private static final double FLOOR = 0.1;

    private final WeightLayer layer;
    private final Device device;
    private final Vector squares;
    private final Vector norms;
    private double ridge;
    private double size;
    private final EigenvalueHistogram binned;

    DiagonalPreconditioner(WeightLayer layer, Device device) {
        this.layer = layer;
        this.device = device;
        squares = device.vector(layer.length());
        norms = device.vector(layer.length());
        binned = new EigenvalueHistogram(norms::toArray);
    }

    @Override
    public double usableRows(LayerStatistics statistics) {
        return Double.isFinite(statistics.slopes().dot(statistics.slopes())) ? 1 : 0;
    }

    @Override
    public void add(LayerStatistics statistics, double keep, double inputWeight, double slopeWeight) {
        // The product is already a mean over the examples.
        double weight = slopeWeight * statistics.examples();
        device.map(squares.length(), at -> {
            Term square = at.read(statistics.slopes()).squared();
            at.write(squares, square.scaled(weight).plus(at.read(squares).scaled(keep)));
        });
    }

    @Override
    public void setRidge(double curvature) {
        ridge = curvature;
    }

    @Override
    public double ridge() {
        return ridge;
    }

    @Override
    public List<Vector> inputMoments() {
        return List.of();
    }

    @Override
    public List<Vector> slopeMoments() {
        return List.of(squares);
    }

    @Override
    public KroneckerPreconditioner.Sizes measure() {
        device.map(squares.length(), at -> at.write(norms, at.read(squares).sqrt()));
        size = device.sum(norms) / norms.length();
        return new KroneckerPreconditioner.Sizes(size, size);
    }

    @Override
    public List<Matrix> stage(double tieBreak) {
        return List.of();
    }

    @Override
    public void adopt(Iterator<double[]> values) {
        device.map(norms.length(), at -> at.write(norms, at.read(norms).shifted(FLOOR * size)));
        binned.expire();
    }

    @Override
    public double determined(double pull) {
        return binned.determined(pull);
    }

    @Override
    public void solve(Vector in, Vector out, Vector meanSquares, Vector scratch, Damping damping) {
        layer.of(out).set(1, layer.of(in));
        damping.plus(ridge).divide(layer.of(out), norms, layer.of(meanSquares));
    }

    @Override
    public void shapeNoise(Vector noise, Vector scratch, double floor) {
        Damping.divideByRoot(layer.of(noise), norms, floor + ridge);
    }

    @Override
    public List<Vector> vectors() {
        return List.of(squares, norms);
    }

    @Override
    public void keep(Archive archive) {
        archive.keep(squares);
        ridge = archive.keep(ridge);
    }

    @Override
    public void keepBasis(Archive archive) {
        archive.keep(norms);
        binned.expire();
    }
}
