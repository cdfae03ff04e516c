package org.cubic4j.internal.compare;

import java.util.function.DoubleSupplier;
import org.nd4j.linalg.schedule.ISchedule;

/** A learning rate that follows the clock. It cannot be saved. */
public final class TimedSchedule implements ISchedule {
    private static final long serialVersionUID = 1;
    private static final double WARM_UP = 0.03;

    private final transient DoubleSupplier rate;

    public TimedSchedule(DoubleSupplier rate) {
        this.rate = rate;
    }

    /** The baselines' share of their peak rate: a linear warm-up and a cosine decay, by the share of the time spent. */
    public static double shareAt(double spent) {
        return Math.min(1, spent / WARM_UP) * (1 + Math.cos(Math.PI * Math.min(1, spent))) / 2;
    }

    @Override
    public double valueAt(int iteration, int epoch) {
        return rate.getAsDouble();
    }

    @Override
    public TimedSchedule clone() {
        return this;
    }
}
