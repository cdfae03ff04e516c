package org.cubic4j.internal.app.reproduce;

/** The methods that the experiments compare. */
public enum MethodName {
    CUBIC_PAPER("cubic-paper", "Cubic regularization"),
    ADAGRAD("adagrad", "AdaGrad"),
    SGD("sgd", "SGD"),
    SVRG_OJA("svrg-oja", "SVRG + Oja"),
    CUBIC("cubic", "cubic4j's default");

    private final String id;
    private final String title;

    MethodName(String id, String title) {
        this.id = id;
        this.title = title;
    }

    /** The name for prose and legends. */
    public String title() {
        return title;
    }

    /** The name in flags and files. */
    @Override
    public String toString() {
        return id;
    }
}
