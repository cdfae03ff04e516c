package org.cubic4j.internal.derivative;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.rules.WeightNoiseRules;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;

/** Evaluates each batch at factors x + shifts, with the weight noise that its seed gives. */
final class PerturbedObjective implements Objective<Batch> {
    private final Objective<Batch> objective;
    private final List<WeightNoiseRules.Perturbation> perturbations;
    private final Deque<Draw> idle = new ArrayDeque<>();

    private record Draw(Vector point, Vector factors, Vector direction) {}

    PerturbedObjective(Objective<Batch> objective, List<WeightNoiseRules.Perturbation> perturbations) {
        this.objective = objective;
        this.perturbations = perturbations;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        Draw draw = idle.isEmpty() ? new Draw(x.zerosLike(), x.zerosLike(), x.zerosLike()) : idle.pop();
        draw.factors.fill(1);
        draw.direction.setZero();
        perturbations.forEach(noise ->
                noise.draw().accept(noise.span().of(noise.adds() ? draw.direction : draw.factors), batch.seed()));
        draw.point.setProduct(draw.factors, x);
        draw.point.add(1, draw.direction);
        try {
            return new Perturbed(objective.expand(draw.point, batch), draw);
        } catch (RuntimeException e) {
            idle.push(draw);
            throw e;
        }
    }

    private final class Perturbed extends ForwardingExpansion {
        private final Draw draw;
        private boolean closed;

        Perturbed(Expansion inner, Draw draw) {
            super(inner);
            this.draw = draw;
        }

        private Vector scaled(Vector v) {
            draw.direction.setProduct(draw.factors, v);
            return draw.direction;
        }

        @Override
        public void gradient(Vector out) {
            super.gradient(out);
            out.setProduct(draw.factors, out);
        }

        @Override
        public void hessianTimes(Vector v, Vector out) {
            super.hessianTimes(scaled(v), out);
            out.setProduct(draw.factors, out);
        }

        @Override
        public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
            try (Vector first = scaled(u).copy()) {
                super.thirdDerivativeTimes(first, scaled(v), out);
            }
            out.setProduct(draw.factors, out);
        }

        @Override
        public double curvatureAlong(Vector v) {
            return super.curvatureAlong(scaled(v));
        }

        @Override
        public void close() {
            super.close();
            if (!closed) {
                idle.push(draw);
            }
            closed = true;
        }
    }

    @Override
    public void close() {
        objective.close();
        idle.forEach(draw -> List.of(draw.point, draw.factors, draw.direction).forEach(Vector::close));
        idle.clear();
    }
}
