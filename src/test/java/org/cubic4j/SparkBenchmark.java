package org.cubic4j;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.sampling.RemoteData;
import org.cubic4j.internal.training.Attachment;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** Times the default method's steps on the paper's autoencoder: without Spark, and on one and two executors. */
public final class SparkBenchmark {
    private static final int IMAGES = 24_576;
    private static final List<Integer> SAMPLE_SIZES = List.of(64, 1024, 8192);
    // The first steps all update the factors. After them, any twenty hold the same mix of rounds.
    private static final int WARM_UP = 40;
    private static final int STEPS = 20;

    private SparkBenchmark() {}

    public static void main(String[] arguments) throws IOException, java.util.concurrent.TimeoutException {
        INDArray images = CurveImages.generate(IMAGES, 1).train();
        System.out.println("executors, examples, seconds a step, rounds a step, MB returned by each task a step");
        withoutSpark(images);
        for (int executors = 1; executors <= 2; executors++) {
            try (JavaSparkContext spark = Sparks.cluster(executors, "-XX:+UseSerialGC")) {
                onSpark(spark, executors, new DataSet(images, images).batchBy(512));
            }
        }
    }

    private static MultiLayerNetwork attached() {
        MultiLayerNetwork net = Autoencoder.create(1);
        new Cubic().attach(net);
        return net;
    }

    private static double secondsEach(Runnable step) {
        long start = System.nanoTime();
        IntStream.range(0, STEPS).forEach(i -> step.run());
        return (System.nanoTime() - start) / 1e9 / STEPS;
    }

    private static void onSpark(JavaSparkContext spark, int executors, List<DataSet> batches)
            throws java.util.concurrent.TimeoutException {
        AtomicLong returned = new AtomicLong();
        spark.sc().addSparkListener(new org.apache.spark.scheduler.SparkListener() {
            @Override
            public void onTaskEnd(org.apache.spark.scheduler.SparkListenerTaskEnd end) {
                returned.addAndGet(end.taskMetrics().resultSize());
            }
        });
        try (SparkTrainer trainer = new SparkTrainer(attached(), spark.parallelize(batches, executors))) {
            trainer.setSampleSize(SAMPLE_SIZES.get(1));
            IntStream.range(0, WARM_UP).forEach(i -> trainer.step());
            for (int size : SAMPLE_SIZES) {
                trainer.setSampleSize(size);
                spark.sc().listenerBus().waitUntilEmpty();
                returned.set(0);
                int jobs = Sparks.jobs(spark);
                double seconds = secondsEach(trainer::step);
                spark.sc().listenerBus().waitUntilEmpty();
                System.out.printf(
                        Locale.ROOT,
                        "%d, %d, %.3f, %.2f, %.2f%n",
                        executors,
                        size,
                        seconds,
                        (Sparks.jobs(spark) - jobs) / (double) STEPS,
                        returned.get() / 1e6 / STEPS / executors);
            }
        }
    }

    private static void withoutSpark(INDArray images) {
        Attachment attachment = Attachment.of(attached());
        AtHand data = new AtHand(new Batch(images, images));
        java.util.function.IntConsumer step =
                size -> attachment.step(List.of(data.all.rows(0, 8)), (network, trainingLoss) -> data, size);
        IntStream.range(0, WARM_UP).forEach(i -> step.accept(SAMPLE_SIZES.get(1)));
        for (int size : SAMPLE_SIZES) {
            System.out.printf(Locale.ROOT, "none, %d, %.3f%n", size, secondsEach(() -> step.accept(size)));
        }
    }

    /** Samples of the same sizes, cut as on an executor. The images are already in a random order. */
    private record AtHand(Batch all) implements RemoteData {
        @Override
        public int examples() {
            return all.size();
        }

        @Override
        public int units() {
            return all.size();
        }

        @Override
        public Sample draw(long order, int first, int count, long noise) {
            return new Batches(all.rows(first, count).split(512));
        }

        @Override
        public List<Batch> someBatches() {
            return List.of();
        }
    }
}
