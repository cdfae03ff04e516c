package org.cubic4j.internal.method;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.HessianOperator;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** q(s) = g's + s'Bs/2 + T[s, s, s]/6 + (sigma/4)|s|^4, as an objective in s. */
record QuarticModel(Vector slopes, HessianOperator hessian, Expansion tensor, double sigma)
        implements Objective<Sample> {
    /** Its only sample. */
    static final Sample EXACT = () -> 1;

    /** Costs one product with B and one with T, and so does each product of its own. */
    @Override
    public Expansion expand(Vector s, Sample unused) {
        Vector gradient = slopes.copy();
        Vector scratch = s.zerosLike();
        double square = s.dot(s);
        double value = slopes.dot(s) + sigma / 4 * square * square;
        if (square > 0) {
            hessian.hessianTimes(s, scratch);
            value += s.dot(scratch) / 2;
            gradient.add(1, scratch);
            tensor.thirdDerivativeTimes(s, s, scratch);
            value += s.dot(scratch) / 6;
            gradient.add(0.5, scratch);
            gradient.add(sigma * square, s);
        }
        double loss = value;
        return new Expansion() {
            @Override
            public double loss() {
                return loss;
            }

            @Override
            public void gradient(Vector out) {
                out.set(1, gradient);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                hessian.hessianTimes(v, out);
                if (square > 0) {
                    tensor.thirdDerivativeTimes(s, v, scratch);
                    out.add(1, scratch);
                    out.add(sigma * square, v);
                    out.add(2 * sigma * s.dot(v), s);
                }
            }

            @Override
            public void close() {
                gradient.close();
                scratch.close();
            }
        };
    }

    @Override
    public void close() {}
}
