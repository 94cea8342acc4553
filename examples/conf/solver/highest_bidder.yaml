_target_: mine.highest_bidder
