import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** Serves HDFS until it is killed. Its arguments are a folder, an address and a port. */
public class MiniHdfs {
    public static void main(String[] arguments) throws Exception {
        String address = arguments[1];
        Configuration settings = new Configuration();
        settings.set("dfs.replication", "1");
        // The mini-cluster calls its name node on loopback. Any other address is a test host's, which has
        // only those two.
        settings.set("dfs.namenode.rpc-bind-host", address.equals("127.0.0.1") ? address : "0.0.0.0");
        settings.set("dfs.datanode.address", address + ":0");
        settings.set("dfs.datanode.hostname", address);
        new MiniDFSCluster.Builder(settings, new File(arguments[0]))
            .nameNodePort(Integer.parseInt(arguments[2]))
            .checkDataNodeAddrConfig(true)
            .checkDataNodeHostConfig(true)
            .build()
            .waitActive();
        System.err.println("HDFS is up");
        Thread.currentThread().join();
    }
}
