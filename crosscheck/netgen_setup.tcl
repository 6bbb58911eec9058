# The terminals that netgen may exchange. It compares no property, since peers.py has put each size into a model's name.
foreach side {-circuit1 -circuit2} {
    foreach device [cells list -all $side] {
        switch -glob $device {
            sky130_fd_pr__*fet_* {permute "$side $device" 1 3}
            sky130_fd_pr__res_* {permute "$side $device" 1 2}
        }
    }
}
