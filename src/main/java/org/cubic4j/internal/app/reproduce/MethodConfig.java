package org.cubic4j.internal.app.reproduce;

import java.util.LinkedHashMap;
import java.util.Map;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.SvrgOja;
import org.cubic4j.internal.method.baseline.AdaGrad;
import org.cubic4j.internal.method.baseline.Sgd;

/** A method with its settings, in the units of the paper's loss. Those that it has no use for are ignored. */
public record MethodConfig(
        MethodName method, double step, double rho, int innerSteps, int gradientBatch, int hessianBatch) {
    // The paper leaves these open. They are fitted to its Figure 3, along with the step.
    private static final SvrgOja.Schedule SVRG_SCHEDULE = new SvrgOja.Schedule(0.05, 0.5, 300);

    /** Returns the method that takes the same steps on a loss {@code lossScale} times the paper's. */
    Method onLossTimes(double lossScale) {
        return switch (method) {
            case CUBIC_PAPER -> CubicRegularization.practical(step / lossScale, rho * lossScale, innerSteps);
            case ADAGRAD -> new AdaGrad(step, AdaGrad.USUAL_START * lossScale * lossScale);
            case SGD -> new Sgd(step / lossScale);
            case SVRG_OJA -> new SvrgOja(step / lossScale, rho * lossScale, SVRG_SCHEDULE);
            case CUBIC -> throw new IllegalStateException("The default method runs only through the drop-in");
        };
    }

    MethodConfig with(double newStep, double newRho) {
        return new MethodConfig(method, newStep, newRho, innerSteps, gradientBatch, hessianBatch);
    }

    /** Returns the settings that this method uses, by their names in summary.json. */
    public Map<String, Number> settings() {
        Map<String, Number> settings = new LinkedHashMap<>();
        if (method == MethodName.CUBIC) {
            return settings;
        }
        settings.put("step", step);
        settings.put("gradient_batch", gradientBatch);
        if (method == MethodName.CUBIC_PAPER || method == MethodName.SVRG_OJA) {
            settings.put("hessian_batch", hessianBatch);
            settings.put("rho", rho);
        }
        if (method == MethodName.CUBIC_PAPER) {
            settings.put("inner_steps", innerSteps);
        }
        if (method == MethodName.SVRG_OJA) {
            settings.put("snapshot_share", SVRG_SCHEDULE.snapshot());
            settings.put("epoch_share", SVRG_SCHEDULE.epoch());
            settings.put("oja_steps", SVRG_SCHEDULE.ojaSteps());
        }
        return settings;
    }
}
