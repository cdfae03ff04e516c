package org.cubic4j.internal.app.data;

import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A public data set in MNIST's form, and the places where copies of it lie.
 *
 * @param name its folder in the cache, and its name in summary.json
 * @param subfolders where it may lie within a folder that the user names
 * @param files training and test images, then training and test labels
 * @param installed where the system's package manager puts it
 */
record ImageSet(
        String name,
        String title,
        List<String> subfolders,
        List<PublishedFile> files,
        Downloader mirrors,
        Optional<Path> installed) {
    static final ImageSet MNIST = new ImageSet(
            Images.MNIST,
            "MNIST",
            List.of(Images.MNIST, "MNIST", "MNIST/raw", ""),
            files(
                    "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
                    "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7",
                    "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5",
                    "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2"),
            mirrors(
                    "https://ossci-datasets.s3.amazonaws.com/mnist/",
                    "https://storage.googleapis.com/cvdf-datasets/mnist/"),
            Optional.empty());

    // Its files have the same names as MNIST's, so it always needs a subfolder.
    static final ImageSet FASHION = new ImageSet(
            "fashion-mnist",
            "Fashion-MNIST",
            List.of("fashion-mnist", "FashionMNIST/raw"),
            files(
                    "c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888",
                    "5b4141f0afbad91edebe8549f8fcffe087ea10ca49f1dbef5c9a5cd8815ce37b",
                    "bad3541b69d912435c50bb6ba87bec294ff4f6a2e1246121d8633921760443d9",
                    "0402a96d92fd2663957122ceb108a494c5af83dab82d92729df917d7dec38c34"),
            mirrors("https://raw.githubusercontent.com/zalandoresearch/fashion-mnist/master/data/fashion/"),
            Optional.of(Path.of("/usr/share/datasets/fashion-mnist")));

    private static List<PublishedFile> files(String train, String test, String trainLabels, String testLabels) {
        return List.of(
                new PublishedFile("train-images-idx3-ubyte", 47_040_016, train),
                new PublishedFile("t10k-images-idx3-ubyte", 7_840_016, test),
                new PublishedFile("train-labels-idx1-ubyte", 60_008, trainLabels),
                new PublishedFile("t10k-labels-idx1-ubyte", 10_008, testLabels));
    }

    private static Downloader mirrors(String... addresses) {
        return new Downloader(Stream.of(addresses).map(URI::create).toList(), Duration.ofSeconds(5));
    }
}
